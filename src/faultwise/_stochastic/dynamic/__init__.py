"""Groups that dynamic gates tie together: their structure, their members' lives, and their Markov chains."""
