"""Words compared as people mean them, whatever their letter case and accents."""

import re
import unicodedata


def fold(text: str) -> str:
    """`text` without case, accents, full-width forms or extra spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def words(name: str) -> list[str]:
    """The words of a heading: "RunHours_2" has run and hours."""
    return re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)))
