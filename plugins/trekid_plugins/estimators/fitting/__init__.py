"""The numerical side of estimation: implied moments, likelihood and variances."""
