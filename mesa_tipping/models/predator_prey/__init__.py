"""The predator-prey model of Colon, Claessen and Ghil (2015)."""
