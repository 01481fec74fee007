"""Downloads from CelesTrak and Space-Track, cached and within their limits."""
