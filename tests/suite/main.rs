//! Black-box tests of vkseu: one module a topic.

mod api;
mod campaigns;
mod event_log;
mod loading;
