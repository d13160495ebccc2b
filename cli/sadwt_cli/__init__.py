"""The `sadwt` command. `main` finds each subcommand in `commands`, and `options` has the shared flags."""
