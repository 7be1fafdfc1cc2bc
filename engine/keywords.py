"""The types of the public functions' `**options`. Only editors and mypy need them, from keywords.pyi."""


def __getattr__(name: str) -> type:
    if name.endswith("Keywords"):
        return dict
    raise AttributeError(name)
