//! One attempt: past the breaker, through the limits, and out.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use super::breaker::{self, Pass};
use super::limits::{self, Ticket};
use super::wait::Pulse;
use super::{Call, send};
use crate::error::Result;
use crate::platform::Task;
use crate::request::Request;
use crate::response::{Outcome, Response};

pub fn run<'a>(call: &'a Call, request: &'a Arc<Request>) -> Task<'a, Outcome> {
    guarded(call, request.origin(), send::run(call, request))
}

/// Whether an attempt would go out at once, and not as a probe.
pub fn is_clear(call: &Call, origin: &str) -> bool {
    breaker::is_closed(call, origin) && limits::have_room(call, origin)
}

pub fn guarded<'a>(call: &'a Call, origin: &'a str, mut work: Task<'a, Outcome>) -> Task<'a, Outcome> {
    Box::pin(async move {
        loop {
            let pass = Pass::admit(call, origin)?;
            let slot = Ticket::for_slot(call, origin)?;
            let mut inner: Task<Result<Option<Box<Response>>>> = Box::pin(async {
                if slot.is_some() || call.settings.rate.is_some() {
                    limits::wait(call, origin, slot.as_ref()).await?;
                    // The breaker may have opened meanwhile.
                    if !pass.is_current() {
                        return Ok(None);
                    }
                }
                let started = call.now();
                if started >= call.deadline {
                    return Err(call.out_of_time());
                }
                let mut outcome = work.as_mut().await;
                pass.record(&mut outcome, call.now() - started).await?;
                outcome.map(Some)
            });
            let mut pulse = Pulse::default();
            let renewing = poll_fn(|context| -> Poll<_> {
                if (slot.is_some() || pass.is_probe()) && pulse.beats(call, context) {
                    pass.renew();
                    slot.iter().for_each(|slot| slot.renew(context));
                }
                inner.as_mut().poll(context)
            });
            if let Some(response) = renewing.await? {
                return Ok(response);
            }
        }
    })
}
