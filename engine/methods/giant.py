from .auto import why_useless as why_useless
