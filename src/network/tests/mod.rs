mod comparison;
mod parsing;
mod reading;
