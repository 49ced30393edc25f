# Redo, without asking, whatever a killed run left half done.
rerun-incomplete: true
# Every job takes one core, so there is nothing for the slower default scheduler to optimise.
scheduler: greedy
