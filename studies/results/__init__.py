"""What a job found, as tables and figures, in memory and in a folder. Nothing here draws."""
