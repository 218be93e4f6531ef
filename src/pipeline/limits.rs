//! Waits for a slot under the concurrency limit, and then for a turn under the rate limit.

use std::future::poll_fn;
use std::task::{Context, Poll};

use super::Call;
use super::wait::Pulse;
use crate::error::{Error, ErrorKind, Result};
use crate::platform::{Millis, Task};
use crate::policy::limits::{QUEUE, RatePolicy};

const SLOTS: usize = 0;
const TURNS: usize = 1;

/// A place in one of an origin's two lines. Dropping it lets the next one in.
pub struct Ticket<'a> {
    call: &'a Call,
    origin: &'a str,
    line: usize,
    limit: usize,
    number: u64,
}

impl<'a> Ticket<'a> {
    pub fn for_slot(call: &'a Call, origin: &'a str) -> Result<Option<Self>> {
        let Some(policy) = &call.settings.concurrency else { return Ok(None) };
        Self::join(call, origin, SLOTS, policy.limit, policy.limit.saturating_add(policy.queue)).map(Some)
    }

    fn join(call: &'a Call, origin: &'a str, line: usize, limit: usize, capacity: usize) -> Result<Self> {
        let (now, mut state) = (call.now(), call.state());
        let queue = &mut state.shelf(origin).lines[line & 1];
        let Some(number) = queue.join(capacity, now) else {
            let option = if line == SLOTS { "concurrency" } else { "rateLimit" };
            let message =
                ["the queue for `", option, "` is full; make fewer calls, or raise `", option, ".queue`"];
            return Err(Error::new(ErrorKind::Overloaded, &message));
        };
        queue.renew(number, limit, now + call.settings.lease(), None);
        Ok(Self { call, origin, line, limit, number })
    }

    /// Renews this ticket, and says whether it is being served.
    fn is_served(&self, context: &Context) -> bool {
        let (expires, mut state) = (self.call.now() + self.call.settings.lease(), self.call.state());
        state.shelf(self.origin).lines[self.line & 1].renew(
            self.number,
            self.limit,
            expires,
            Some(context.waker()),
        )
    }

    /// Renews this ticket, and takes out those that nobody renews.
    pub fn renew(&self, context: &Context) {
        if !self.is_served(context) {
            let now = self.call.now();
            self.call.state().shelf(self.origin).lines[self.line & 1].expire(now);
        }
    }
}

/// Waits until no other call holds a ticket called `name`, unless a great many are waiting.
pub fn alone<'a>(call: &'a Call, name: &'a str) -> Task<'a, Option<Ticket<'a>>> {
    Box::pin(async {
        let (ticket, mut pulse) = (Ticket::join(call, name, SLOTS, 1, QUEUE).ok()?, Pulse::default());
        poll_fn(|context| {
            pulse.beats(call, context);
            ticket.renew(context);
            if ticket.is_served(context) { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
        Some(ticket)
    })
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        self.call.state().shelf(self.origin).lines[self.line & 1].leave(self.number);
    }
}

pub fn have_room(call: &Call, origin: &str) -> bool {
    let has_slot = |limit| call.state().shelf(origin).lines[SLOTS].len() < limit;
    call.settings.concurrency.as_ref().is_none_or(|policy| has_slot(policy.limit))
        && call.settings.rate.as_ref().is_none_or(|policy| is_free(call, origin, policy))
}

fn is_free(call: &Call, origin: &str, policy: &RatePolicy) -> bool {
    let is_first = call.state().shelf(origin).lines[TURNS].len() == 0;
    is_first && next_free(call, origin, policy) <= call.now()
}

fn next_free(call: &Call, origin: &str, policy: &RatePolicy) -> Millis {
    let now = call.now();
    call.state().shelf(origin).rate.next_free(policy, now)
}

pub fn wait<'a>(call: &'a Call, origin: &'a str, slot: Option<&'a Ticket>) -> Task<'a, Result<()>> {
    let queued = async move {
        if let Some(slot) = slot {
            poll_fn(|context| if slot.is_served(context) { Poll::Ready(()) } else { Poll::Pending }).await;
        }
        let Some(policy) = &call.settings.rate else { return Ok(()) };
        let mut ticket = None;
        if !is_free(call, origin, policy) {
            let turn = &*ticket.insert(Ticket::join(call, origin, TURNS, 1, policy.queue)?);
            let (mut pulse, mut timer) = (Pulse::default(), None);
            poll_fn(|context| {
                if pulse.beats(call, context) {
                    turn.renew(context);
                }
                while turn.is_served(context) {
                    let free = next_free(call, origin, policy);
                    if free <= call.now() {
                        return Poll::Ready(());
                    }
                    if timer.insert(call.platform().sleep_until(free)).as_mut().poll(context).is_pending() {
                        break;
                    }
                }
                Poll::Pending
            })
            .await;
        }
        let now = call.now();
        call.state().shelf(origin).rate.note(policy, now);
        Ok(())
    };
    call.in_time(Box::pin(queued))
}
