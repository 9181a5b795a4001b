"""The static check of `model: c20`: the type discipline of the paper's Figure 4.

Under C20 a proof cannot show that every access to an atomic location is an enabled
operation, since it would have to assume so first. Types can, because they do not depend
on any value read. `shapes` has the types, `inference` finds them, and `rules` judges them.
"""
