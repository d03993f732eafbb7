//! Black-box tests of vkseu: one module a topic.

mod api;
mod campaigns;
mod captures;
mod computing;
mod drawing;
mod event_log;
mod loading;
mod paths;
mod presenting;
mod programs;
mod sampling;
mod sc;
mod stored;
mod timing;
mod upsets;
