"""The first plan: the stages that a case lacks, each solved once."""
