import ast
from pathlib import Path
from string import Formatter

import engine
from engine.wording.notices import WORDS


def notices_made():
    for path in Path(engine.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "notice":
                for kind in ast.walk(call.args[0]):
                    if isinstance(kind, ast.Constant):
                        yield kind.value, {word.arg for word in call.keywords}


def test_every_notice_has_words_and_gives_the_facts_that_they_need():
    made = list(notices_made())
    assert len(made) > 40
    for kind, facts in made:
        needed = {name for _, name, _, _ in Formatter().parse(WORDS[kind]) if name}
        assert None in facts or needed <= facts, kind
