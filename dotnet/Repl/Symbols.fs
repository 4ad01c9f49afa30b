/// Questions for F# Interactive's type checker. None of them runs code.
module Fslive.Repl.Symbols

open System
open FSharp.Compiler.Diagnostics
open FSharp.Compiler.Interactive.Shell
open FSharp.Compiler.Symbols
open Fslive.Repl.Messages

let declarationsOf (fsi: FsiEvaluationSession) (assemblies: string[]) : Declaration[] =
    let _, _, project = fsi.ParseAndCheckInteraction "()"
    let referenced = project.ProjectContext.GetReferencedAssemblies()

    let describe (entity: FSharpEntity) =
        {
            Namespace = defaultArg entity.Namespace ""
            Name = entity.DisplayName.Trim '`'
            IsModule = entity.IsFSharpModule
            Attributes =
                [|
                    if entity.IsFSharpModule then
                        for attribute in entity.Attributes do
                            attribute.AttributeType.CompiledName
                |]
        }

    [|
        for name in assemblies do
            for assembly in referenced |> List.filter (fun assembly -> assembly.SimpleName = name) do
                for entity in assembly.Contents.Entities do
                    if
                        entity.Accessibility.IsPublic
                        || entity.IsFSharp && entity.Accessibility.IsInternal
                    then
                        describe entity
    |]

let usesOf (fsi: FsiEvaluationSession) (projects: Set<string>) (piece: Piece) : UsesResult =
    let _, checking, _ = fsi.ParseAndCheckInteraction(Pieces.padded piece)

    let symbols =
        [|
            for found in checking.GetAllUsesOfAllSymbolsInFile() do
                match found.Symbol with
                | :? FSharpEntity as entity when entity.IsNamespace -> ()
                | :? FSharpMemberOrFunctionOrValue as value when not value.IsModuleValueOrMember -> ()
                | :? FSharpGenericParameter
                | :? FSharpParameter -> ()
                | symbol ->
                    if not found.IsFromDefinition then
                        symbol
        |]

    {
        Names =
            [|
                for symbol in symbols do
                    if symbol.FullName.StartsWith("FSI_", StringComparison.Ordinal) then
                        symbol.DisplayNameCore
            |]
        IsSettled =
            checking.Diagnostics
            |> Array.forall (fun found -> found.Severity <> FSharpDiagnosticSeverity.Error)
            && symbols
               |> Array.forall (fun symbol -> not (projects.Contains symbol.Assembly.SimpleName))
    }
