"""Bytes in and out: size limits, encodings, safe XML and atomic writes."""
