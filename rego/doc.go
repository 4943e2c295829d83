// Package rego translates XACML policies to Rego and evaluates that Rego on an
// embedded Open Policy Agent (OPA). It is the only evaluator in Riskgate, and
// package engine is its caller.
//
// Each policy is a module of its own, so changing one compiles one. Its
// constants and attributes arrive as input, so policies of the same shape share
// their compiled code. A policy set gets its children's outcomes from a built-in,
// which evaluates those that an index over their targets cannot rule out.
package rego
