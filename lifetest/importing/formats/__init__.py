"""One module for each kind of file. Each gives `Grid`s or a refusal."""
