//! Drops entries, by hand or because a request may have changed what they hold (RFC 9111 §4.4).

use std::sync::Arc;

use super::{Call, cache, limits, retry, store, tokens};
use crate::error::{Error, Result};
use crate::platform::Task;
use crate::request::{Request, url};
use crate::response::{Outcome, Response};
use crate::text::{self, cat};

/// How much of the cache to drop, going by the call's URL.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    Url,
    Prefix,
    All,
}

/// Sends a request that the cache cannot answer, and drops what it outdates.
pub(super) fn after<'a>(call: &'a Arc<Call>, request: &'a Arc<Request>) -> Task<'a, Outcome> {
    Box::pin(async {
        let outcome = retry::run(call, request).await;
        // The service may have taken the write although its body, or a redirect from it, failed.
        let (succeeded, base, headers) = match outcome.as_deref().map_err(Error::details) {
            Ok(Response { head, .. }) => (head.status < 400 || head.redirected, &head.url, &head.headers),
            Err(error) => ((200..400).contains(&error.status), &request.url, &error.headers),
        };
        let is_safe = text::among(&request.method, "OPTIONS QUERY PROPFIND REPORT SEARCH");
        if !is_safe && succeeded && (call.settings.cache.enabled || call.state().caches) {
            let mut seen = Vec::new();
            for reference in [&request.url, base, headers.text("location"), headers.text("content-location")]
            {
                let target = url::follow(reference, base, call.platform()).unwrap_or_default();
                if url::origin(&target) == request.origin() && !seen.contains(&target) {
                    seen.push(target.clone());
                    let mut changed = request.clone();
                    let query = Request::edit(&mut changed);
                    (query.method, query.url) = (cat!("GET"), target);
                    // The write has happened, and no trouble with the cache may hide that.
                    let _ = one(call, &changed).await;
                }
            }
        }
        outcome
    })
}

/// For [`Scope::All`], the call has no request.
pub fn by_hand(call: &Call, scope: Scope) -> Task<'_, Result<()>> {
    match (&call.problem, scope) {
        (Some(problem), _) => Box::pin(async { Err(problem.clone()) }),
        (_, Scope::Url) => one(call, &call.request),
        // The layers may have added a query, which only the prefix itself would begin with.
        _ => drop_all(call, cat!(text::cut(&call.request.url, b'?').0)),
    }
}

fn one<'a>(call: &'a Call, request: &'a Request) -> Task<'a, Result<()>> {
    Box::pin(async move { drop_all(call, cat!(&cache::url_of(call, request).await?, "\n")).await })
}

/// A `prefix` that ends in a line break names a whole URL.
fn drop_all(call: &Call, prefix: String) -> Task<'_, Result<()>> {
    Box::pin(async move {
        drop_here(call, &prefix);
        call.tell_cache("invalidate", None);
        if call.settings.cache.has_store {
            // Prefixes share one list in the store, which each reads and writes back.
            let _turn = if prefix.ends_with('\n') { None } else { limits::alone(call, "\nprefixes").await };
            store::mark(call, &prefix).await;
            // A call may have read the old record while the mark was on its way.
            drop_here(call, &prefix);
        }
        Ok(())
    })
}

fn drop_here(call: &Call, prefix: &str) {
    let mut state = call.state();
    state.memory.invalidate(prefix);
    // A call that begins after this must not join a flight that began before it.
    for slot in state.flights.starting_with(prefix) {
        if !state.flights.key(slot).starts_with(tokens::PREFIX) {
            state.flights.remove(slot);
        }
    }
}
