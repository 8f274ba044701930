//! The start of a run: constructors, then the entry function with arbitrary arguments.

use llvm_ir::function::ParameterAttribute;
use llvm_ir::module::Linkage;
use llvm_ir::{Constant, Function as IrFunction};

use super::body::{Body, by_value_type};
use super::models::EXIT_HANDLERS;
use super::{Lowered, Symbol, Unit, symbol_name, unsupported};
use crate::input::Error;
use crate::program::{
    CType, Comparison, Function, FunctionId, InputSource, Location, Op, Operand, Storage,
    Terminator, Type, VariableId,
};

/// What the lowered entry function shows about one of its scalar parameters.
#[derive(Clone, Copy, Default)]
struct Use {
    variable: Option<VariableId>,
    is_read: bool,
}

impl<'m> Unit<'m> {
    pub fn lower_entry(&mut self) -> Result<FunctionId, Error> {
        let name = self.options.entry.as_str();
        let Some(Symbol::Defined(source)) = self.symbols.get(name).copied() else {
            return Err(Error::NoEntry(name.into()));
        };
        let mut entry = self.function_id(name);
        self.program.checked = entry;
        self.program.checked_is_static = source.linkage == Linkage::Internal;
        self.lower_pending_functions();
        let has_hooks = !self.hooks("llvm.global_ctors").is_empty()
            || !self.hooks("llvm.global_dtors").is_empty()
            || self.model(EXIT_HANDLERS).is_some();
        if has_hooks || !self.program.function(entry).parameters.is_empty() {
            let uses = parameter_uses(self.program.function(entry));
            let location = self.program.function(entry).location;
            let mut body = Body::new(self, location);
            let end = body.start(source, &uses).map(|()| Terminator::Return(Vec::new()));
            body.builder.terminate(end.unwrap_or_else(|why| Terminator::Unsupported(why.0)));
            let start = body.builder.finish("<start>".into(), Vec::new());
            entry = FunctionId(self.program.functions.len() as u32);
            self.program.functions.push(Function { is_model: true, ..start });
            self.lower_pending_functions();
        }
        if let Some(construct) = self.bad_initializer.take() {
            let block = &mut self.program.functions[entry.index()].blocks;
            block.truncate(1);
            block[0].instructions.clear();
            (block[0].terminator, block[0].location) =
                (Terminator::Unsupported(construct), Location::default());
        }
        Ok(entry)
    }

    /// The functions in a table of constructors or destructors, by ascending priority.
    fn hooks(&self, table: &str) -> Vec<&'m IrFunction> {
        let Some(Symbol::Variable(table)) = self.symbols.get(table) else { return Vec::new() };
        let Some(Constant::Array { elements, .. }) = table.initializer.as_deref() else {
            return Vec::new();
        };
        let hook = |element: &'m llvm_ir::ConstantRef| {
            let Constant::Struct { values, .. } = element.as_ref() else { return None };
            let Constant::Int { value: priority, .. } = values.first()?.as_ref() else {
                return None;
            };
            let Constant::GlobalReference { name, .. } = values.get(1)?.as_ref() else {
                return None;
            };
            let Symbol::Defined(function) = self.symbols.get(symbol_name(name))? else {
                return None;
            };
            Some((*priority, *function))
        };
        let mut hooks: Vec<_> = elements.iter().filter_map(hook).collect();
        hooks.sort_by_key(|hook| hook.0);
        hooks.into_iter().map(|hook| hook.1).collect()
    }
}

fn parameter_uses(function: &Function) -> Vec<Use> {
    // Parameters are the first values.
    let mut uses = vec![Use::default(); function.parameters.len()];
    let mut note = |operand: Operand, variable: Option<VariableId>| {
        if let Some(entry) = operand.as_value().and_then(|value| uses.get_mut(value.index())) {
            entry.variable = entry.variable.or(variable);
            entry.is_read |= variable.is_none();
        }
    };
    for block in &function.blocks {
        block.phis.iter().flat_map(|phi| &phi.incoming).for_each(|edge| note(edge.1, None));
        for instruction in &block.instructions {
            match instruction.op {
                Op::Bind { variable, value } => note(value, Some(variable)),
                _ => instruction.op.for_each_operand(|operand| note(operand, None)),
            }
        }
        block.terminator.operands().iter().for_each(|&operand| note(operand, None));
    }
    uses
}

impl<'m> Body<'_, 'm> {
    fn start(&mut self, entry: &'m IrFunction, uses: &[Use]) -> Lowered<()> {
        if entry.is_var_arg && entry.name != "main" {
            return unsupported("a variadic entry function");
        }
        let arguments = match self.unit.parameter_types(&entry.parameters)?[..] {
            [Type::Int(32), ..] if entry.name == "main" => self.command_line(uses)?,
            _ => self.arbitrary_arguments(entry, uses)?,
        };
        for constructor in self.unit.hooks("llvm.global_ctors") {
            self.call_function(constructor, &[], None)?;
        }
        self.call_function(entry, &arguments, None)?;
        self.run_destructors()
    }

    /// What `exit` runs: the functions given to `atexit`, and then the destructors.
    pub fn run_destructors(&mut self) -> Lowered<()> {
        if self.unit.model(EXIT_HANDLERS).is_some() {
            self.call_model(EXIT_HANDLERS, &[])?;
        }
        for destructor in self.unit.hooks("llvm.global_dtors").into_iter().rev() {
            self.call_function(destructor, &[], None)?;
        }
        Ok(())
    }

    fn argument(&mut self, name: String, ty: Type, signed: bool) -> Operand {
        self.builder.emit(Op::Nondet { source: InputSource::Argument(name), signed }, ty)
    }

    /// `argc`, `argv` and `envp`. The lists take a loop to build, so only those that are read are.
    fn command_line(&mut self, uses: &[Use]) -> Lowered<Vec<Operand>> {
        let mut arguments = Vec::new();
        for (name, least, list) in
            [("argc", 1, uses.get(1)), ("number of environment variables", 0, uses.get(2))]
        {
            let is_read = list.is_some_and(|list| list.is_read);
            if least == 0 && !is_read {
                break;
            }
            let count = self.argument(name.into(), Type::Int(32), true);
            let condition = self.builder.compare(Comparison::SLe, Operand::int(32, least), count);
            self.builder.effect(Op::Assume { condition });
            arguments.extend((least == 1).then_some(count));
            arguments.push(if is_read {
                self.call_model("__absmc_strings", &[count])?[0]
            } else {
                Operand::Null
            });
        }
        arguments.resize(3, Operand::Null);
        Ok(arguments)
    }

    fn arbitrary_arguments(
        &mut self,
        entry: &'m IrFunction,
        uses: &[Use],
    ) -> Lowered<Vec<Operand>> {
        let (mut arguments, mut objects) = (Vec::new(), Vec::new());
        for parameter in &entry.parameters {
            let result = parameter.attributes.iter().find_map(|attribute| match attribute {
                ParameterAttribute::SRet(ty) => Some(ty),
                _ => None,
            });
            if let Some(ty) = by_value_type(&parameter.attributes).or(result) {
                let size = self.unit.layout.size(ty)?;
                arguments.push(self.builder.allocate(
                    Storage::Stack,
                    self.builder.size(1),
                    size,
                    None,
                ));
                continue;
            }
            for ty in self.unit.layout.types(&parameter.ty)? {
                let program = &self.unit.program;
                let variable = uses[arguments.len()].variable.map(|id| program.variable(id));
                let name = variable
                    .map_or(format!("argument {}", arguments.len() + 1), |v| v.name.clone());
                let unsigned = variable.is_some_and(|v| {
                    matches!(program.c_type(v.ty), CType::Int { signed: false, .. })
                });
                arguments.push(match ty {
                    Type::Int(width) => self.argument(name, ty, width > 1 && !unsigned),
                    Type::Pointer => self.arbitrary_pointer(&name, &mut objects),
                });
            }
        }
        Ok(arguments)
    }

    /// NULL, or anywhere in an object of any size: a new one, or that of an earlier argument.
    fn arbitrary_pointer(&mut self, name: &str, objects: &mut Vec<Operand>) -> Operand {
        let (word, flag) = (Type::Int(self.builder.pointer_width), Type::Int(1));
        let size = self.argument(format!("size of the object at {name}"), word, false);
        let mut base = self.builder.allocate(Storage::Heap, size, 1, None);
        objects.push(base);
        for (index, &earlier) in objects[..objects.len() - 1].iter().enumerate() {
            let shares = self.argument(format!("{name} shares object {}", index + 1), flag, false);
            base = self.builder.select(shares, earlier, base);
        }
        let offset = self.argument(format!("offset of {name}"), word, true);
        let condition = self.builder.compare(Comparison::SLe, self.builder.size(0), offset);
        self.builder.effect(Op::Assume { condition });
        let pointer = self.builder.offset(base, 0, vec![(offset, 1)]);
        let is_null = self.argument(format!("{name} is NULL"), flag, false);
        self.builder.select(is_null, Operand::Null, pointer)
    }
}
