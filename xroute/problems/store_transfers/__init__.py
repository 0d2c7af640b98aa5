"""Delivery routes that also carry goods from store to store (Leelertkij et al., 2021)."""
