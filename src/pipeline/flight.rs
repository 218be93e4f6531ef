//! Work that several calls wait for: a deduplicated request, or a token refresh.
//!
//! It runs as a task of its own, so that it survives the call that began it. It holds a lease, so
//! that those who wait can take over if that call's whole context is cancelled.

use std::future::poll_fn;
use std::sync::{Arc, Mutex, MutexGuard};
use std::task::{Poll, Waker};

use super::Call;
use super::wait::Pulse;
use crate::cache::CacheStatus;
use crate::cache::entry::Entry;
use crate::error::{Error, ErrorKind, Result};
use crate::platform::{Millis, Task, lock};
use crate::response::Outcome;
use crate::text::cat;

/// What a flight has for those who waited. It is plain data, which any context may use.
#[derive(Clone)]
pub enum Landing {
    /// With the values of the request headers that the response varies on.
    Entry(Arc<Entry>, String, CacheStatus),
    Token(String),
    Failed(Error),
    /// It came to nothing: begin again.
    Again,
    /// Its response is for its own call only: each goes alone.
    Alone,
}

pub struct Flight {
    /// Empty if no other call can join.
    name: String,
    inner: Mutex<Inner>,
}

#[derive(Default)]
struct Inner {
    landing: Option<Landing>,
    /// For the call that began the flight, which may have it before the others.
    own: Option<Outcome>,
    expires: Millis,
    /// The first is the flight's own task, and the second the call that began it.
    wakers: Vec<Option<Waker>>,
    waiting: usize,
    /// It goes on when nobody waits.
    detached: bool,
}

const PILOT: usize = 0;
const FIRST: usize = 1;

impl Flight {
    /// A new flight, and the first seat in it.
    pub fn board(call: &Call, name: &str) -> (Arc<Self>, Seat) {
        let inner =
            Inner { expires: call.now() + call.settings.lease(), wakers: vec![None], ..Inner::default() };
        let flight = Arc::new(Self { name: cat!(name), inner: Mutex::new(inner) });
        if !name.is_empty() {
            call.state().flights.insert(name, flight.clone());
        }
        (flight.clone(), Seat::take(flight))
    }

    #[inline(never)]
    fn inner(&self) -> MutexGuard<'_, Inner> {
        lock(&self.inner)
    }

    pub fn launch(self: Arc<Self>, call: &Arc<Call>, mut work: Task<'static, ()>) {
        let (pilot, mut pulse) = (Pilot(self, call.clone()), Pulse::default());
        call.platform().spawn(Box::pin(poll_fn(move |context| {
            let Pilot(flight, call) = &pilot;
            pulse.beats(call, context);
            let mut inner = flight.inner();
            inner.expires = call.now() + call.settings.lease();
            inner.wakers[PILOT] = Some(context.waker().clone());
            let is_wanted = inner.waiting > 0 || inner.detached;
            drop(inner);
            if is_wanted { work.as_mut().poll(context) } else { Poll::Ready(()) }
        })));
    }

    pub fn detach(&self) {
        self.inner().detached = true;
    }

    /// Whether any call but the first has joined.
    pub fn has_followers(&self) -> bool {
        self.inner().wakers.len() > FIRST + 1
    }

    /// Gives the first call its outcome. The flight goes on for the others, and for the cache.
    pub fn deliver(&self, outcome: Outcome) {
        let mut inner = self.inner();
        (inner.own, inner.detached) = (Some(outcome), true);
        inner.wake(FIRST);
    }

    /// Ends the wait for all. Only the first landing counts.
    #[inline(never)]
    pub fn land(&self, call: &Call, landing: Landing) {
        let mut state = call.state();
        if let Some(slot) = state.flights.touch(&self.name)
            && state.flights.at(slot).is_some_and(|listed| std::ptr::eq(&**listed, self))
        {
            state.flights.remove(slot);
        }
        let mut inner = self.inner();
        inner.landing.get_or_insert(landing);
        (FIRST..inner.wakers.len()).for_each(|seat| inner.wake(seat));
    }
}

impl Inner {
    #[inline(never)]
    fn wake(&mut self, index: usize) {
        if let Some(waker) = self.wakers.get_mut(index).and_then(Option::take) {
            waker.wake();
        }
    }
}

/// Makes sure that a flight lands, however its task ends.
struct Pilot(Arc<Flight>, Arc<Call>);

impl Drop for Pilot {
    fn drop(&mut self) {
        self.0.land(&self.1, Landing::Again);
    }
}

/// One call's place in a flight.
pub struct Seat {
    flight: Arc<Flight>,
    index: usize,
}

impl Seat {
    fn take(flight: Arc<Flight>) -> Self {
        let mut inner = flight.inner();
        let index = inner.wakers.len();
        inner.wakers.push(None);
        inner.waiting += 1;
        drop(inner);
        Self { flight, index }
    }

    /// Joins the flight called `name`, if one is under way.
    pub fn find(call: &Call, name: &str) -> Option<Self> {
        let flight = call.state().flights.get(name)?.clone();
        let is_alive = flight.inner().expires > call.now();
        is_alive.then(|| Self::take(flight))
    }

    /// The outcome that was delivered to this seat.
    pub fn own(&self) -> Option<Outcome> {
        self.flight.inner().own.take_if(|_| self.index == FIRST)
    }

    pub fn wait<'a>(&'a self, call: &'a Call) -> Task<'a, Result<Landing>> {
        let mut pulse = Pulse::default();
        let landed = poll_fn(move |context| {
            // The first call shares its fate with the flight, and has no need to watch it.
            let is_due = self.index != FIRST && pulse.beats(call, context);
            let mut inner = self.flight.inner();
            inner.wakers[self.index] = Some(context.waker().clone());
            Poll::Ready(Ok(match &inner.landing {
                _ if self.index == FIRST && inner.own.is_some() => Landing::Alone,
                // The runtime dropped its task, and might drop each new one too.
                Some(Landing::Again) if self.index == FIRST => {
                    Landing::Failed(Error::new(ErrorKind::Internal, &["the runtime dropped the call's task"]))
                }
                Some(landing) => landing.clone(),
                None if is_due && inner.expires <= call.now() => Landing::Again,
                None => return Poll::Pending,
            }))
        });
        call.in_time(Box::pin(landed))
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        // Dropping a response runs the host's code, so it happens outside the lock.
        drop(self.own());
        let mut inner = self.flight.inner();
        inner.waiting -= 1;
        inner.wakers[self.index] = None;
        if inner.waiting == 0 {
            inner.wake(PILOT);
        }
    }
}
