//! Lets equal queries that are in flight together share one exchange.

use super::exchange::Exchange;
use super::flight::{Flight, Landing, Seat};
use crate::cache::{answer, key};
use crate::platform::Task;
use crate::response::Outcome;
use crate::text::{cat, int};

pub fn run(exchange: Exchange) -> Task<'static, Outcome> {
    Box::pin(async move {
        let (call, request) = (&exchange.call, &exchange.request);
        let mut name =
            if call.settings.dedupe && exchange.is_plain() { name(&exchange) } else { String::new() };
        loop {
            let seat = Seat::find(call, &name).unwrap_or_else(|| launch(exchange.clone(), &name, false));
            let landing = seat.wait(call).await?;
            if let Some(outcome) = seat.own() {
                return outcome;
            }
            match landing {
                Landing::Entry(entry, varying, cache)
                    if key::varying(entry.head.headers.text("vary"), &request.headers) == varying =>
                {
                    let mut response = answer::respond(&entry, request, call.platform());
                    response.cache = cache;
                    return Ok(response);
                }
                Landing::Failed(error) => return Err(error),
                // Another call may have taken over, and be back already.
                Landing::Again => {
                    if let Some(entry) = exchange.fresh_entry() {
                        return Ok(answer::reuse(&entry, request, call.platform()));
                    }
                }
                _ => name.clear(),
            }
        }
    })
}

/// Renews a stale entry in the background, unless that is under way.
pub fn refresh(mut exchange: Exchange) {
    exchange.call = exchange.call.fork();
    exchange.make_plain();
    let name = name(&exchange);
    if Seat::find(&exchange.call, &name).is_none() {
        launch(exchange, &name, true);
    }
}

/// Calls share a flight only if they would have waited and tried as long.
fn name(exchange: &Exchange) -> String {
    let settings = &exchange.call.settings;
    let patience = cat!(&int(settings.timeout), " ", &int(settings.retry.limit as f64));
    let caching = if settings.cache.enabled { settings.cache.mode.as_str() } else { "" };
    cat!(&exchange.key.variant("cache-control", &exchange.request.headers), &patience, caching)
}

fn launch(exchange: Exchange, name: &str, detached: bool) -> Seat {
    let call = exchange.call.clone();
    let (flight, seat) = Flight::board(&call, name);
    if detached {
        flight.detach();
    }
    flight.clone().launch(&call, exchange.run(flight));
    seat
}
