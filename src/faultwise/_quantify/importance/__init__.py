"""The importance measures, each a formula on literals."""
