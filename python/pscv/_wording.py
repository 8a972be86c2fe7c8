"""Messages name flags of the command line. Here they get the keywords that stand for those."""

import re

_WORDS = {"dates", "engine", "learner", "missing", "order", "refinement", "restarts", "rule", "spelling"}
_KEYWORDS = _WORDS | {
    *("alpha", "assume", "beta", "epsilon", "fair", "inputs", "max-memory", "monitor", "order-by"),
    *("seed", "separator", "threads", "timeout", "trace-column", "unseen", "window"),
}
_PLACES = {"--formula": "property", "--const": "constants"}


def _keyword(found: re.Match[str]) -> str:
    flag, value = found.groups()
    if flag == "const":
        pairs = (pair.partition("=") for pair in (value or "").split(","))
        values = ", ".join(f'"{name}": {text.replace("true", "True")}' for name, _, text in pairs)
        return f"`constants={{{values}}}`" if value else "`constants`"
    if flag not in _KEYWORDS:
        return found.group()
    keyword = flag.replace("-", "_")
    if not value:
        return f"`{keyword}`"
    return f'`{keyword}="{value}"`' if flag in _WORDS else f"`{keyword}={value}`"


def place(name: str) -> str:
    return _PLACES.get(name, name)


def reworded(text: str) -> str:
    text = re.sub(r"(?<=--> )--\w+", lambda found: place(found.group()), text)
    return re.sub(r"`--([a-z-]+)(?: ([^`]+))?`", _keyword, text)
