"""Internal: the code behind the `vb-tracker` command."""
