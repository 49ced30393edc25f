# Redo, without asking, whatever a killed run left half done.
rerun-incomplete: true
