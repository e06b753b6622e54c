"""The schedule, the model base class, and the ODD document made from them."""
