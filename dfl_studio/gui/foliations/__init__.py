"""The paper's foliations, factoring and extension systems, on the selected object."""
