//! The quantifier game, after Bonacina, Graham-Lengrand and Vauthier's QSMA.
//!
//! A block proposes values that satisfy its body if the negated blocks inside it are false. Each of
//! those then tries to be true at these values. If one is, the projection of its model tells the
//! outer block of a whole region to avoid. If none is, the outer block has won.

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::mailbox::Mailbox;
use super::{Point, Theory, Verdict};
use crate::formula::{Block, Formula, Kind, Var};
use crate::support::Fallible;

struct Player<T: Theory> {
    block: Block,
    oracle: T::Oracle,
}

/// A block's attempt at the present values of the outer variables.
struct Turn<T: Theory> {
    /// The quantified formula that the block opens, or true for the root.
    formula: Formula,
    /// The values that its variables had: an outer block may have opened the same quantifier.
    saved: Vec<(Var, Option<T::Value>)>,
    /// With a proposal on the table: literals that imply the body, given the inner blocks that
    /// have yet to fail.
    proposal: Option<(Vec<Formula>, Vec<Formula>)>,
}

/// What the players have learned stays when a search stops, so the next one goes on from there.
pub(crate) struct Game<'a, T: Theory> {
    theory: &'a T,
    players: FxHashMap<Formula, Player<T>>,
    pub(crate) point: Point<T>,
    pub(crate) projections: u64,
    /// In a team: lemmas, each with the player that it is for.
    mailbox: Option<Mailbox<(Formula, Formula)>>,
}

impl<'a, T: Theory> Game<'a, T> {
    /// The root chooses every free variable of its body.
    pub(crate) fn new(theory: &'a T, root: Block) -> Game<'a, T> {
        let oracle = theory.oracle(None, &root.body);
        let players = [(
            Formula::TRUE,
            Player {
                block: root,
                oracle,
            },
        )]
        .into_iter()
        .collect();
        Game {
            theory,
            players,
            point: Point::<T>::default(),
            projections: 0,
            mailbox: None,
        }
    }

    fn player(&mut self, formula: &Formula) -> &mut Player<T> {
        self.players.entry(formula.clone()).or_insert_with(|| {
            let Kind::Quantified(_, vars, body) = formula.kind() else {
                unreachable!("the root is there from the start");
            };
            let block = Block::open(vars.iter().copied(), body);
            let oracle = self.theory.oracle(Some(&block.vars), &block.body);
            Player { block, oracle }
        })
    }

    /// Confines the root to where a quantifier-free formula holds.
    pub(crate) fn confine(&mut self, formula: &Formula) {
        let theory = self.theory;
        theory.learn(&mut self.player(&Formula::TRUE).oracle, formula);
    }

    /// So many copies that share their lemmas. See [`Theory::team`].
    pub(super) fn team(&mut self, members: usize) -> Option<Vec<Self>> {
        let theory = self.theory;
        let roots = theory.team(&mut self.player(&Formula::TRUE).oracle, members)?;
        let member = |(root, mailbox)| {
            let mut root = Some(root);
            let players = self.players.iter().map(|(formula, player)| {
                let oracle = root.take_if(|_| *formula == Formula::TRUE);
                let (block, oracle) = (
                    player.block.clone(),
                    oracle.unwrap_or_else(|| player.oracle.clone()),
                );
                (formula.clone(), Player { block, oracle })
            });
            Game {
                theory,
                players: players.collect(),
                point: self.point.clone(),
                projections: 0,
                mailbox: Some(mailbox),
            }
        };
        Some(
            roots
                .into_iter()
                .zip(Mailbox::for_team(members))
                .map(member)
                .collect(),
        )
    }

    /// Tells a player a lemma, and all players what the rest of the team has learned.
    fn learn(&mut self, player: Formula, lemma: Formula) {
        let (theory, own) = (self.theory, (player, lemma));
        let news = self.mailbox.as_ref().map(|mailbox| {
            mailbox.tell_others(&own);
            mailbox.take()
        });
        for (player, lemma) in news.into_iter().flatten().chain([own]) {
            theory.learn(&mut self.player(&player).oracle, &lemma);
        }
    }

    /// Literals that are true at [`point`](Self::point) and imply the root's body, unless that is
    /// unsatisfiable.
    pub(crate) fn play(&mut self, cx: &Context<'_>) -> Fallible<Option<Vec<Formula>>> {
        let mut turns = vec![Turn::<T> {
            formula: Formula::TRUE,
            saved: Vec::new(),
            proposal: None,
        }];
        loop {
            let turn = turns.last_mut().expect("the root's turn ends the game");
            let player = self
                .players
                .get_mut(&turn.formula)
                .expect("a turn has a player");
            let (won, cube) = match &mut turn.proposal {
                None => match self.theory.check(&mut player.oracle, &mut self.point, cx)? {
                    Verdict::Unsat(cube) => (false, cube),
                    Verdict::Sat(cube) => {
                        turn.proposal = Some(
                            cube.into_iter()
                                .partition(|literal| literal.atom().is_some()),
                        );
                        continue;
                    }
                },
                Some((cube, inner)) => match inner.pop() {
                    None => (true, std::mem::take(cube)),
                    Some(negated) => {
                        turns.push(self.begin(!negated));
                        continue;
                    }
                },
            };

            let turn = turns.pop().expect("it has just been played");
            let Some(outer) = turns.last_mut() else {
                return Ok(won.then_some(cube));
            };
            if won {
                let region = self
                    .theory
                    .project(&player.block.vars, &cube, &self.point, cx)?;
                let lemma = Formula::or(
                    region
                        .into_iter()
                        .map(|literal| !literal)
                        .chain([turn.formula]),
                );
                self.learn(outer.formula.clone(), lemma);
                outer.proposal = None;
                self.projections += 1;
            } else if let Some((outer_cube, _)) = &mut outer.proposal {
                outer_cube.extend(cube);
            }
            for (var, value) in turn.saved {
                match value {
                    Some(value) => self.point.insert(var, value),
                    None => self.point.remove(&var),
                };
            }
        }
    }

    fn begin(&mut self, formula: Formula) -> Turn<T> {
        let vars = self.player(&formula).block.vars.clone();
        let saved = vars
            .into_iter()
            .map(|var| (var, self.point.get(&var).cloned()))
            .collect();
        Turn {
            formula,
            saved,
            proposal: None,
        }
    }
}
