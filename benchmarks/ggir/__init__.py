"""har beside GGIR, on the same days. It needs R with GGIR, and SelfBACK, WISDM and ICHI14 under $HAR_DATA."""
