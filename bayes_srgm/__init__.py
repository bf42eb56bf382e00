"""Bayesian software reliability growth models: how many faults are left, and when can we release?"""
