"""Human activity recognition from wearable sensors."""
