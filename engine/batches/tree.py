from .atlas.tree import Tree as Tree
