namespace Fslive.Compiler.PerFile

open System.Collections.Generic
open Internal.Utilities.Collections
open FSharp.Compiler
open FSharp.Compiler.CheckDeclarations
open FSharp.Compiler.ParseAndCheckInputs
open FSharp.Compiler.Syntax
open FSharp.Compiler.TypedTree
open Fslive.Compiler.Messages

/// The part of a checkpoint that exists only when all earlier code was free of errors.
[<NoEquality; NoComparison>]
type internal Backend =
    {
        Optimizer: Optimizer.IncrementalOptimizationEnv
        Storage: Storage
        /// Of the bodies that later files copy from this one.
        InlinesPrint: string
        /// Those bodies, for other assemblies.
        Inlines: Optimizer.LazyModuleInfo option
    }

/// Everything the compiler knows after a file. Later files are compiled against this very object, so it stays in
/// place for as long as edits to the file leave its prints equal.
[<ReferenceEquality>]
type internal Checkpoint =
    {
        Types: TcState
        /// What this file added to `Types`.
        Signature: ModuleOrNamespaceType option
        /// This file's exports, and all before it.
        Scope: Scope
        TypesPrint: string
        PrivateNames: Set<string>
        Attributes: TopAttribs
        FieldNames: FieldNames
        Backend: Backend option
    }

[<NoEquality; NoComparison>]
type internal ParsedFile =
    {
        Hash: string
        IsLast: bool
        Tree: SyntaxTree
        Words: Lazy<HashSet<string>>
        Diagnostics: Diagnostic list
    }

/// All that a file's compilation depends on.
type internal FileInputs =
    {
        Hash: string
        IsLast: bool
        QualifiedName: string
        AfterErrors: bool
        Before: Checkpoint
    }

[<NoEquality; NoComparison>]
type internal CompiledFile =
    {
        Inputs: FileInputs
        After: Checkpoint
        /// With this text's positions and documentation, which a kept checkpoint lacks.
        Signature: ModuleOrNamespaceType option
        PrivateNames: Set<string>
        Checking: Diagnostic list
        Optimizing: Diagnostic list
        Generating: Diagnostic list
        Code: FileCode option
    }

module internal Checkpoint =
    let signatureFilesOf (types: TcState) : Zmap<QualifiedNameOfFile, ModuleOrNamespaceType> =
        Access.get "tcsRootSigs@" types :?> _

    /// After a signature file, which has no code.
    let withoutInlines (before: Backend) : Backend =
        { before with
            InlinesPrint = ""
            Inlines = None
        }
