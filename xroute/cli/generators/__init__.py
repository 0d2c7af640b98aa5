"""The subcommands of ``xroute generate``, one file a problem."""
