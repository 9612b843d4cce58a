//! Orders the lanes, finds the messages that are overtaken, and routes the slow ones.

use itertools::Itertools;

use super::{Arrow, Chart, Detour};

/// With more lanes, the search for a good order takes too long.
const MOST_LANES_ORDERED: usize = 100;

impl Chart {
    /// `first` is the lane that the model declares first. It goes in the left half.
    pub fn arrange(&mut self, first: usize) {
        let mut order = self.order();
        if places(&order)[first] * 2 >= order.len() {
            order.reverse();
        }
        self.lanes = order.iter().map(|&lane| self.lanes[lane].clone()).collect();
        let places = places(&order);
        let notes = self.rows.iter_mut().flat_map(|row| &mut row.notes).map(|note| &mut note.lane);
        let ends = self.arrows.iter_mut().flat_map(|a| a.to.iter_mut().chain([&mut a.from]));
        let waits = self.waits.iter_mut().flat_map(|w| w.whom.iter_mut().chain([&mut w.who]));
        notes.chain(ends).chain(waits).for_each(|lane| *lane = places[*lane]);
        self.find_overtakings();
        self.route();
    }

    /// Moves one lane at a time for as long as that makes the arrows shorter.
    fn order(&self) -> Vec<usize> {
        let arrows = self.arrows.iter().filter_map(|arrow| Some((arrow.from, arrow.to?)));
        let meetings =
            self.rows.iter().flat_map(|row| row.notes.iter().map(|n| (row.notes[0].lane, n.lane)));
        let traffic = arrows.chain(meetings).counts();
        let length = |order: &[usize]| {
            let places = places(order);
            traffic
                .iter()
                .map(|(&(a, b), count)| count * places[a].abs_diff(places[b]))
                .sum::<usize>()
        };
        let lanes = if self.lanes.len() > MOST_LANES_ORDERED { 0..0 } else { 0..self.lanes.len() };
        // The order in which the run comes to the lanes already keeps partners together.
        let mut best = (0..self.lanes.len()).collect_vec();
        loop {
            let before = length(&best);
            for lane in lanes.clone() {
                let moved = lanes.clone().map(|place| {
                    let mut order =
                        best.iter().copied().filter(|&other| other != lane).collect_vec();
                    order.insert(place, lane);
                    order
                });
                best = [best.clone()]
                    .into_iter()
                    .chain(moved)
                    .min_by_key(|order| length(order))
                    .unwrap_or_default();
            }
            if length(&best) == before {
                return best;
            }
        }
    }

    fn find_overtakings(&mut self) {
        for number in 0..self.arrows.len() {
            let slow = &self.arrows[number];
            let end = slow.taken.unwrap_or(usize::MAX);
            let overtakes = |fast: &Arrow| {
                (fast.from, fast.to) == (slow.from, slow.to)
                    && fast.sent > slow.sent
                    && fast.taken.is_some_and(|taken| taken < end)
            };
            let later =
                (number..).zip(&self.arrows[number..]).take_while(|(_, arrow)| arrow.sent < end);
            self.arrows[number].overtaken_by =
                later.filter(|(_, fast)| overtakes(fast)).last().map(|(n, _)| n);
        }
    }

    /// A message waits beside its receiver, on the side that it comes from.
    fn route(&mut self) {
        // For each lane and track, the row from which it is free.
        let mut free_from: Vec<Vec<usize>> = vec![Vec::new(); self.lanes.len()];
        for (id, arrow) in self.arrows.iter_mut().enumerate() {
            let to = arrow.to.unwrap_or(arrow.from);
            if arrow.taken == Some(arrow.sent + 1) && to != arrow.from {
                continue;
            }
            let lane = if to > arrow.from { to - 1 } else { to };
            let tracks = &mut free_from[lane];
            let track = tracks.iter().position(|&row| row <= arrow.sent).unwrap_or(tracks.len());
            tracks.resize(tracks.len().max(track + 1), 0);
            tracks[track] = arrow.taken.unwrap_or(usize::MAX);
            arrow.detour = Some(Detour { lane, track });
            self.arrivals.entry(arrow.taken).or_default().push(id);
        }
    }
}

/// Where each lane stands in `order`.
fn places(order: &[usize]) -> Vec<usize> {
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &lane)| places[lane] = place);
    places
}
