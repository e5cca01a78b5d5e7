//! The serial link: protocols, the port and an emulated control.
