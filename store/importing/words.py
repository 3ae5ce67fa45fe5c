"""The words by which columns are recognised, and the wording of lists of rows."""

import re
from collections.abc import Sequence

from engine.scenario.spelling import fold, words
from engine.wording.sentences import joined


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


UNIT = _vocabulary(
    "unit units id asset equipment machine item serial sn tag specimen sample device component "
    "part pump motor engine turbine compressor fan bearing valve cell battery laser tool pipe "
    "wheel vehicle subject system name cml tml location position "
    "unidade unidad unita unite einheit eenheid enhet maschine maquina macchina anlage gerät pumpe "
    "pomp pompe pompa bomba equipo equipamento appareil probe prüfling muestra amostra "
    "агрегат насос объект 设备 设备编号 编号 設備"
)
DATE = _vocabulary(
    "date dates datetime timestamp datum fecha data dato päivä tarih zeitstempel messdatum "
    "prüfdatum meetdatum дата 日期 日付 날짜"
)
TIME = _vocabulary(
    "time t age elapsed runtime uptime when zeit laufzeit tijd tid temps tempo tiempo czas "
    "время 时间 時間"
)
USAGE = _vocabulary(
    "cycle cycles kilocycles megacycles km kilometres kilometers miles mileage odometer distance "
    "revolutions starts shots passes period shift zyklen zyklus ciclo ciclos cicli cycli циклы"
)
WEAR = _vocabulary(
    "wear degradation deterioration damage reading readings measurement measured value loss depth "
    "thickness wall crack capacity corrosion erosion vibration clearance increase drift condition "
    "indicator microns verschleiss abnutzung messwert wert dicke wanddicke wandstärke slijtage "
    "waarde meting dikte wanddikte usure valeur mesure épaisseur desgaste degradação degradación "
    "valor lectura leitura espesor espessura usura valore spessore slitage zużycie износ значение "
    "磨损 摩耗"
)
LOAD = _vocabulary(
    "load loading duty utilisation utilization last belastung auslastung belasting charge carga "
    "carico belastning obciążenie нагрузка 负载 負荷"
)
EVENT = _vocabulary(
    "replaced replacement renewed renewal event action maintenance ersetzt getauscht austausch "
    "vervangen remplacé remplacement reemplazado substituído sostituito"
)
COUNTER = _vocabulary("index row no nr n obs record line")

# What a cell says when the unit was renewed, and what it says when there is no value.
RENEWED = (
    r"(?i)^(new|neu|nieuw|neuf|nuevo|novo|nuovo)\b|\b(replaced|replacement|renewed|renewal|"
    r"overhaul(ed)?|swapped|ersetzt|getauscht|vervangen|remplacé|reemplazado|substituído)\b|"
    r"^(replace|renew|reset)\.?$"
)
NOT_YET = r"(?i)\b(not?|to be|needs?|due|soon|planned|plan|should|must|will|recommend\w*|nicht)\b"
YES = r"(?i)^(1|1[.,]0+|x|y|yes|true|ja|oui|si|sí|sim|wahr)\.?$"
MISSING = r"(?i)^(n\.?/?[ad]\.?|nan|null|none|nil|missing|[-–—?.*]+|#[\w/!?. ]+)$"
SUMMARY = (
    r"(?i)^((grand |sub-?)?totals?|sum|summe|gesamt|totaal|totale|average|avg|mean|median|"
    r"mittelwert|gemiddelde?|moyenne|promedio|min(imum)?|max(imum)?|std\.? ?dev\.?|итого)\s*:?$"
)


def without_unit(name: str) -> str:
    """A heading without what it has in brackets: "Wear (mm)" gives "Wear"."""
    return re.sub(r"\s*[(\[].*?[)\]]", "", name).strip()


def mentions(name: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words(without_unit(name) or name))


def quoted(text: object) -> str:
    shown = " ".join(str(text).split())
    return f'"{shown}"' if len(shown) <= 40 else f'"{shown[:39]}…"'


def listed(items: Sequence[str], total: int | None = None, most: int = 12) -> str:
    """ "a, b and c", or the first few and how many more there are."""
    more = (len(items) if total is None else total) - min(len(items), most)
    shown = [*items[:most], *([f"{more:,} more"] if more else [])]
    return joined(shown)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
