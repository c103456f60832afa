"""Looks at whoever speaks: the appeal point of Miyajima, Shimoji and Fujita, and a rule that goes past it."""
