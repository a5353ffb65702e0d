"""Users' own code: how it is named, loaded and guarded."""
