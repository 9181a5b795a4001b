"""Pictures of execution graphs, like the paper's Figure 1, as SVG and as DOT."""

from gen.picture.dot import dot
from gen.picture.model import Edge, Node, Picture
from gen.picture.svg import svg

__all__ = ["Edge", "Node", "Picture", "dot", "svg"]
