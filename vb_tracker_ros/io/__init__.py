"""Internal: bags, MOTChallenge folders, videos, parameter files and safe output."""
