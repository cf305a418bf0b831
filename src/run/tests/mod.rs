mod claims;
mod limits;
mod rules;
