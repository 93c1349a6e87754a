"""One search tree on several cores: the coordinator, the worker and the worker pools."""
