//! Keeps each token source's token, and asks for a new one once for all the calls that need it.

use std::sync::Arc;

use super::Call;
use super::flight::{Flight, Landing, Seat};
use super::hooks::Question;
use crate::error::{Error, ErrorKind, Result};
use crate::options::Auth;
use crate::platform::{Millis, NEVER, Task};
use crate::text::{cat, int};

/// A token is renewed this long before it expires, or halfway there if that is later.
const EARLY: Millis = 30_000.0;

#[derive(Clone)]
pub struct Token {
    header: String,
    renews: Millis,
    expires: Millis,
}

/// Begins the names of tokens' shelves and flights. No URL or origin begins with a line break.
pub const PREFIX: &str = "\ntoken ";

fn name(source: usize) -> String {
    cat!(PREFIX, &int(source as f64))
}

/// The `Authorization` header to send.
pub fn get(call: &Arc<Call>, source: usize) -> Task<'_, Result<String>> {
    Box::pin(async move {
        let name = name(source);
        loop {
            let known = call.state().shelf(&name).token.clone();
            let landing = match known {
                Some(token) if call.wall() < token.renews => return Ok(token.header),
                _ => Seat::find(call, &name).unwrap_or_else(|| refresh(call, &name)).wait(call).await?,
            };
            match (landing, known) {
                (Landing::Token(header), _) => return Ok(header),
                (Landing::Failed(_), Some(token)) if call.wall() < token.expires => {
                    return Ok(token.header);
                }
                (Landing::Failed(error), _) => return Err(error),
                _ => {}
            }
        }
    })
}

/// Forgets a token that got a 401, unless another call has replaced it already.
pub fn reject(call: &Call, source: usize, header: &str) {
    call.state().shelf(&name(source)).token.take_if(|token| token.header == header);
}

fn refresh(call: &Arc<Call>, name: &str) -> Seat {
    let (flight, seat) = Flight::board(call, name);
    let (owner, name, pilot) = (call.clone(), cat!(name), flight.clone());
    let work = async move {
        let landing = match owner.ask(Question::Token).await {
            Ok(answer) => keep(&owner, &name, &answer.text, answer.number.unwrap_or(NEVER)),
            Err(error) => Landing::Failed(error),
        };
        pilot.land(&owner, landing);
    };
    // A source may rotate its refresh token, so an answer is kept even if nobody waits for it.
    flight.detach();
    flight.launch(call, Box::pin(work));
    seat
}

fn keep(call: &Call, name: &str, token: &str, expires: Millis) -> Landing {
    let Some(header) = Auth::bearer(token) else {
        return Landing::Failed(Error::new(
            ErrorKind::Hook,
            &["`auth.bearer` gave no token that fits in a header"],
        ));
    };
    let renews = expires - EARLY.min((expires - call.wall()) / 2.0);
    call.state().shelf(name).token = Some(Token { header: header.clone(), renews, expires });
    Landing::Token(header)
}
