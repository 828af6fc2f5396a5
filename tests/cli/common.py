"""Jobs that the tests of the command line share."""

SMALL = ["x*y", "x=0:1", "y=0:1", "--calls", "1000", "--warmup-iterations", "2"]
SMALL += ["--iterations", "3", "--method", "plus"]

# It runs until it is stopped, in iterations of a moment each.
ENDLESS = ["exp(x*y)", "x=0:1", "y=0:1", "--method", "plus", "--warmup-iterations", "1"]
ENDLESS += ["--calls", "2e6", "--iterations", "30000"]
