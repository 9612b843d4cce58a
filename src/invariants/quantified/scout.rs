//! A worker that samples all the sizes, beside the one that guesses.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};

use super::sampler::Sampler;
use crate::control::{Control, Stopped};
use crate::machine::Program;
use crate::model::State;

/// Random steps at one size, after which what they found is sent.
const STEPS: usize = 2000;
/// So many batches may wait. Then the scout rests, as nobody is in need of samples.
const MOST_WAITING: usize = 48;

enum Order {
    Size(Arc<Program>),
    /// A state, with the number of its size, that is worth a closer look.
    Lead(usize, State),
}

pub struct Scout {
    orders: Sender<Order>,
    finds: Receiver<(usize, Vec<State>)>,
    control: Control,
}

impl Scout {
    pub fn start(control: Control, seed: u64) -> Scout {
        let ((orders, inbox), (outbox, finds)) = (channel(), sync_channel(MOST_WAITING));
        let own = control.clone();
        control.spawn(move || work(&inbox, &outbox, &own, seed));
        Scout { orders, finds, control }
    }

    /// Sizes are numbered in the order of these calls.
    pub fn add_size(&self, program: &Arc<Program>) {
        let _ = self.orders.send(Order::Size(program.clone()));
    }

    pub fn follow(&self, size: usize, state: State) {
        let _ = self.orders.send(Order::Lead(size, state));
    }

    /// The states that have been found since the last call, by size.
    pub fn finds(&self) -> impl Iterator<Item = (usize, Vec<State>)> {
        self.finds.try_iter().take(MOST_WAITING)
    }
}

impl Drop for Scout {
    fn drop(&mut self) {
        self.control.stop();
    }
}

fn work(
    orders: &Receiver<Order>,
    finds: &SyncSender<(usize, Vec<State>)>,
    control: &Control,
    seed: u64,
) -> Result<(), Stopped> {
    let mut samplers: Vec<Sampler> = Vec::new();
    loop {
        let is_idle = samplers.iter().all(Sampler::is_exact);
        let awaited =
            is_idle.then(|| control.away(|| orders.recv())).transpose().map_err(|_| Stopped)?;
        for order in awaited.into_iter().chain(orders.try_iter()) {
            match order {
                Order::Size(program) => samplers.extend(Sampler::new(&program, !seed)),
                Order::Lead(size, state) => samplers[size].follow(&state),
            }
        }
        for (size, sampler) in samplers.iter_mut().enumerate() {
            let known = sampler.samples.len();
            sampler.explore(STEPS, control)?;
            let news = (known..sampler.samples.len()).map(|sample| sampler.samples.state(sample));
            if let Err(std::sync::mpsc::TrySendError::Full(batch)) =
                finds.try_send((size, news.collect()))
            {
                control.away(|| finds.send(batch)).map_err(|_| Stopped)?;
            }
        }
    }
}
