"""From the model to numbers at a time: laws, renewal, common cause, Markov chains and Petri nets."""
