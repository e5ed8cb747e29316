"""One thin file for each command. Each imports torch only when it runs, so that ``--help`` is quick."""
