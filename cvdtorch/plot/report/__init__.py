"""The page of ``check --html``, and a verdict in a notebook: each confused picture, as its viewers see it and repaired.

``cards`` gathers what is shown of one picture, from ``preview``, ``pictures`` and ``pins``. ``pages`` writes HTML.
"""
