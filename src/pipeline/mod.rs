//! The stages of a call, each in a file of its own. On the way in:
//!
//! ```text
//! middleware > auth > cache > dedupe > retry > hedge > breaker > limits > send > redirect
//! ```
//!
//! and on the way out, in [`finish`]: fallback > status check > decode.
//!
//! Calls share plain data only, in [`State`]. On Workers a call may stop for good at any `await`,
//! without being dropped, so all that one call holds and others wait for is a lease.

mod attempt;
mod auth;
pub mod body;
pub mod breaker;
mod cache;
mod call;
mod dedupe;
mod exchange;
mod finish;
mod flight;
mod hedge;
pub mod hooks;
pub mod invalidate;
mod limits;
pub mod notice;
mod redirect;
mod retry;
mod send;
mod state;
pub mod stats;
mod store;
mod tokens;
pub mod wait;

use std::future::poll_fn;
use std::sync::Arc;

#[cfg_attr(not(feature = "bindings"), allow(unused_imports))]
pub use call::Known;
pub use call::{Call, Host};
pub use state::State;

use self::hooks::Question;
use crate::platform::Task;
use crate::request::Request;
use crate::response::{Outcome, Response};

/// Makes the call.
pub fn run(call: &Arc<Call>) -> Task<'_, Outcome> {
    let inner = if call.settings.has_middleware {
        response_to(call, Question::Middleware(call))
    } else {
        auth::run(call, call.request.clone())
    };
    finish::around(call, inner)
}

/// The response that the caller's code gives, in its own time.
fn response_to<'a>(call: &'a Call, question: Question<'a>) -> Task<'a, Outcome> {
    Box::pin(async move { Ok(call.hooks().ask(question).await?.into_response()) })
}

/// What the innermost middleware's `next` runs.
pub fn next(call: &Arc<Call>, request: Arc<Request>) -> Task<'_, Outcome> {
    completed(call, auth::run(call, request))
}

/// `work`, with its error made fit to be shown.
pub fn completed<'a>(call: &'a Call, mut work: Task<'a, Outcome>) -> Task<'a, Outcome> {
    Box::pin(poll_fn(move |context| work.as_mut().poll(context).map_err(|error| call.complete(error))))
}

/// Reads and decodes the body of a response that its call has handed over already.
#[cfg_attr(not(feature = "bindings"), allow(dead_code))]
pub fn decode(call: &Call, mut response: Box<Response>) -> Task<'_, Outcome> {
    completed(
        call,
        Box::pin(async move {
            body::read(call, &mut response, call.deadline).await?;
            finish::decode(call, response).await
        }),
    )
}

/// Runs the host's own work, in place of a request, behind the breaker and the limits.
pub fn protect(call: &Arc<Call>) -> Task<'_, Outcome> {
    let work = async {
        call.begin_attempt();
        call.timed("the function did not finish", response_to(call, Question::Work)).await
    };
    finish::around(call, attempt::guarded(call, "", Box::pin(work)))
}
