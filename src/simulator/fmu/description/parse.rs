//! From the XML of either version to a [`Description`].

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::element::{Element, walk};
use super::{Causality, Description, Dimension, Limits, Variable, Version};
use crate::simulator::fmu::value::Kind;

const ROOT: &str = "fmiModelDescription";

impl Description {
    /// Reads the bytes of a `modelDescription.xml`.
    ///
    /// # Errors
    /// If they are no model description of FMI 2.0 or 3.0.
    pub fn parse(xml: &[u8]) -> Result<Self, String> {
        let mut parser = Parser::default();
        walk("modelDescription.xml", xml, |path, element| parser.visit(path, element))?;
        parser.finish()
    }
}

/// What a declared type passes on to its variables.
#[derive(Default)]
struct DeclaredType {
    limits: Limits,
    items: Vec<(String, i64)>,
}

#[derive(Default)]
struct Parser {
    description: Description,
    has_root: bool,
    types: HashMap<String, DeclaredType>,
    open_type: String,
    /// The declared type of each variable.
    declared: Vec<Option<String>>,
    /// Each derivative, and the variable that it is of, by [`Parser::last_key`].
    derivatives: Vec<(u32, u32)>,
    /// The derivatives that the model structure lists as those of states.
    state_derivatives: HashSet<u32>,
}

impl Parser {
    fn visit(&mut self, path: &[&str], element: &Element) -> Result<(), String> {
        let description = &mut self.description;
        match path {
            [ROOT] => return self.root(element),
            [other] => return Err(format!("the root is <{other}>, not <{ROOT}>")),
            [_, "CoSimulation"] => {
                description.co_simulation = Some(element.required("modelIdentifier")?);
                description.has_one_instance_a_process =
                    element.is_set("canBeInstantiatedOnlyOncePerProcess");
                description.internal_step = positive(element, "fixedInternalStepSize")?;
            }
            [_, "CoSimulation", "SourceFiles", "File"] => {
                description.source_files.extend(element.text("name").map(str::to_owned))
            }
            [_, "ModelExchange"] => description.other_interface = Some("model exchange"),
            [_, "ScheduledExecution"] => description.other_interface = Some("scheduled execution"),
            [_, "DefaultExperiment"] => {
                description.start_time = element.number("startTime")?.unwrap_or_default();
                description.stop_time = positive(element, "stopTime").ok().flatten();
                description.step = positive(element, "stepSize")?;
            }
            [_, "TypeDefinitions", inside @ ..] => return self.type_definition(inside, element),
            [_, "ModelVariables", inside @ ..] => return self.variable(inside, element),
            [_, "ModelStructure", "Derivatives", "Unknown"] => {
                self.state_derivatives.extend(element.number::<u32>("index")?);
            }
            [_, "ModelStructure", "ContinuousStateDerivative"] => {
                self.state_derivatives.extend(element.number::<u32>("valueReference")?);
            }
            _ => {}
        }
        Ok(())
    }

    /// What others call the latest variable: its position from 1 in FMI 2.0, its reference in 3.0.
    fn last_key(&self) -> Option<u32> {
        match self.description.version {
            Version::Two => self.description.variables.len().try_into().ok(),
            Version::Three => self.description.variables.last().map(|it| it.reference),
        }
    }

    fn root(&mut self, element: &Element) -> Result<(), String> {
        let version: String = element.required("fmiVersion")?;
        self.description.version = match version.split('.').next() {
            Some("2") => Version::Two,
            Some("3") => Version::Three,
            _ => {
                return Err(format!(
                    "this is FMI {version}, which is not supported; export it as FMI 2.0 or 3.0 \
                     for co-simulation"
                ));
            }
        };
        let token = element.text("guid").or(element.text("instantiationToken"));
        self.description.token = token.unwrap_or_default().to_owned();
        self.description.name = element.text("modelName").unwrap_or_default().to_owned();
        self.description.tool = element.text("generationTool").map(str::to_owned);
        self.has_root = true;
        Ok(())
    }

    fn type_definition(&mut self, path: &[&str], element: &Element) -> Result<(), String> {
        if let [_] = path {
            self.open_type = element.required("name")?;
        }
        let declared = self.types.entry(self.open_type.clone()).or_default();
        match path {
            [.., "Item"] => {
                declared.items.push((element.required("name")?, element.required("value")?))
            }
            ["SimpleType", "Real" | "Integer"] | [_] => declared.limits = limits(element),
            _ => {}
        }
        Ok(())
    }

    fn variable(&mut self, path: &[&str], element: &Element) -> Result<(), String> {
        let kind = path.last().and_then(|name| Kind::of_element(name));
        match (path, kind, self.description.variables.last_mut()) {
            (["ScalarVariable"], ..) => self.declare(element)?,
            (["ScalarVariable", _], Some(kind), _) => self.give_type(kind, element)?,
            ([_], Some(kind), _) => {
                self.declare(element)?;
                self.give_type(kind, element)?;
            }
            ([_, "Dimension"], _, Some(variable)) => {
                variable.dimensions.push(match element.number("start")? {
                    Some(size) => Dimension::Fixed(size),
                    None => Dimension::Variable(element.required("valueReference")?),
                });
            }
            ([_, "Alias"], _, Some(variable)) => {
                variable.aliases.push(element.required("name")?);
            }
            ([_, "Start"], _, Some(variable)) if variable.start.is_none() => {
                variable.start = element.text("value").map(str::to_owned);
            }
            _ => {}
        }
        Ok(())
    }

    fn declare(&mut self, element: &Element) -> Result<(), String> {
        let causality = match element.text("causality") {
            Some("parameter") => Causality::Parameter,
            Some("structuralParameter") => Causality::StructuralParameter,
            Some("input") => Causality::Input,
            Some("output") => Causality::Output,
            Some("local") | None => Causality::Local,
            Some(_) => Causality::Other,
        };
        let variability = element.text("variability");
        let takes_start = match causality {
            _ if variability == Some("constant") => false,
            Causality::Parameter | Causality::StructuralParameter | Causality::Input => true,
            _ => matches!(element.text("initial"), Some("exact" | "approx")),
        };
        self.description.variables.push(Variable {
            name: element.text("name").ok_or("a variable has no name")?.to_owned(),
            kind: Kind::Binary,
            causality,
            start: None,
            is_state: false,
            takes_start,
            start_is_guess: element.text("initial") == Some("approx"),
            is_tunable: causality == Causality::Input
                || (causality == Causality::Parameter && variability == Some("tunable")),
            items: Arc::default(),
            reference: element.required("valueReference")?,
            aliases: Vec::new(),
            limits: Limits::default(),
            dimensions: Vec::new(),
        });
        self.declared.push(None);
        Ok(())
    }

    /// Reads the attributes that FMI 2.0 keeps in an element of their own.
    fn give_type(&mut self, kind: Kind, element: &Element) -> Result<(), String> {
        self.derivatives.extend(self.last_key().zip(element.number("derivative")?));
        if let Some((variable, declared)) =
            self.description.variables.last_mut().zip(self.declared.last_mut())
        {
            variable.kind = kind;
            variable.start = element.text("start").map(str::to_owned);
            variable.limits = limits(element);
            *declared = element.text("declaredType").map(str::to_owned);
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Description, String> {
        if !self.has_root {
            return Err(format!("modelDescription.xml has no <{ROOT}>; export the FMU again"));
        }
        let types: HashMap<_, (Limits, Arc<[_]>)> = (self.types.into_iter())
            .map(|(name, declared)| (name, (declared.limits, declared.items.into())))
            .collect();
        // Tools also mark derivatives of what is no state, but the list of states is optional.
        let listed = &self.state_derivatives;
        let states: HashSet<u32> = (self.derivatives.iter())
            .filter(|(derivative, _)| listed.is_empty() || listed.contains(derivative))
            .map(|&(_, state)| state)
            .collect();
        let version = self.description.version;
        let variables = self.description.variables.iter_mut().zip(self.declared);
        for (position, (variable, declared)) in (1..).zip(variables) {
            let key = if version == Version::Two { position } else { variable.reference };
            variable.is_state = states.contains(&key);
            if let Some((inherited, items)) = declared.and_then(|name| types.get(&name)) {
                let Limits { min, max, nominal } = variable.limits;
                variable.limits = Limits {
                    min: min.or(inherited.min),
                    max: max.or(inherited.max),
                    nominal: nominal.or(inherited.nominal),
                };
                variable.items = Arc::clone(items);
            }
        }
        Ok(self.description)
    }
}

/// Limits only guide defaults, so one that cannot be read counts as absent.
fn limits(element: &Element) -> Limits {
    let limit = |name| element.number(name).ok().flatten().filter(|x: &f64| x.is_finite());
    Limits { min: limit("min"), max: limit("max"), nominal: limit("nominal") }
}

/// Exporters write zero for "none".
fn positive(element: &Element, name: &str) -> Result<Option<f64>, String> {
    Ok(element.number(name)?.filter(|x: &f64| x.is_finite() && *x > 0.0))
}
