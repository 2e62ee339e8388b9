"""igptune's own files, to records and back."""
