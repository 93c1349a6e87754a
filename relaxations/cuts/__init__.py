"""Valid inequalities, and the searches for violated ones."""
