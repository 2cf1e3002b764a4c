//! Reads option books, price histories, option chains and model files as people save them.
