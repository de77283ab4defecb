"""Lets models and results show themselves. These imports run against the layers, and only when a view is asked for."""

from typing import Any


class Viewable:
    """Typeset in Jupyter."""

    def _repr_html_(self) -> str | None:
        from symstab.report.notebook import notebook_html

        return notebook_html(self)


class Plottable(Viewable):
    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw on the matplotlib axes `ax`, or on new ones, and return the axes."""
        from symstab.report.figures import plot

        return plot(self, ax, **options)
