"""The words of the warnings and reasons that come with today's advice."""

WORDS = {
    "scheduled_visit_unknown": "On a fixed schedule the next visit is always booked. Give the "
    "time until it if that is not as shown.",
    "ages_unknown": "The units' ages are not known here. Besides this advice, overhaul each unit "
    "at an age of {age:time}.",
    "shutdown_unknown": "The date is not known here, so this advice does not wait for a shutdown. "
    "Give the time of year if one is near.",
    "stock_unknown": "The stock is not known here. This advice takes every spare to be on hand, "
    "and none to be on order.",
    "short_of_units": "Output is {output:number} against a target of {target:number}, which is "
    "more than all the units can give.",
    "short_of_working_units": "Output is {output:number} against a target of {target:number}, "
    "because the units that are left working cannot give more.",
    "short_to_spare": "Output is {output:number} against a target of {target:number} on purpose: "
    "the shortage costs less than the risk of running {units:units} harder.",
    "short_is_cheaper": "Output is {output:number} against a target of {target:number} on purpose: "
    "the shortage costs less than the wear and the running cost of meeting it.",
    "stopped_to_spare": "Stopping {units:units} avoids a breakdown: at full load the chance of one "
    "within {time:time} would be {chance:.0%}.",
    "stopped_as_standby": "The target is met without {units:units}, and standing by saves wear and "
    "running cost.",
    "stopped_for_nothing": "Running {units:units} would cost more than the output is worth.",
}
