from .atlas.files import Atlas as Atlas
from .atlas.files import read_atlas as read_atlas
