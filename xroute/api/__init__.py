"""The path from a file to a checked plan: ``load``, ``solve`` and ``check``, and the users' callbacks."""
