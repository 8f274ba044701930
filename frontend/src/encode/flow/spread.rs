//! Turns the writes to ranges of arrays that survived slicing into loops.

use absmc_logic::Term;

use super::{Block, Exit, Procedure, Spread, Statement};

impl Spread {
    /// The write of one element.
    pub fn element(&self, index: Term, value: Term) -> Statement {
        let written = match self.row {
            Some(row) => self.array.store(row, self.array.select(row).store(index, value)),
            None => self.array.store(index, value),
        };
        Statement::Assign(self.array, written)
    }
}

pub fn expand(procedure: &mut Procedure) {
    let blocks = &mut procedure.blocks;
    for index in 0..blocks.len() {
        while let Some(at) =
            blocks[index].statements.iter().rposition(|s| matches!(s, Statement::Spread(_)))
        {
            let rest = Block::new(blocks[index].statements.split_off(at + 1), blocks[index].exit);
            let Some(Statement::Spread(spread)) = blocks[index].statements.pop() else { break };
            let (counter, head) = (spread.index, blocks.len());
            blocks[index].statements.push(Statement::Assign(counter, spread.low));
            blocks[index].exit = Exit::Goto(head);
            let step = vec![
                spread.element(counter, spread.value),
                Statement::Assign(counter, counter + Term::int(1)),
            ];
            blocks.push(Block::new(
                Vec::new(),
                Exit::Branch(counter.less_than(spread.high), head + 1, head + 2),
            ));
            blocks.push(Block::new(step, Exit::Goto(head)));
            blocks.push(rest);
        }
    }
}
