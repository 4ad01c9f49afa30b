/// Every use of a symbol in one file, at the place of its name.
module Fslive.Compiler.Language.Uses

open System
open System.Collections.Generic
open System.Linq
open System.Text.RegularExpressions
open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.Symbols
open FSharp.Compiler.Syntax
open Fslive.Compiler.Messages

let private typeArguments = Regex @"(?<=[\w`'])<.*>$"

/// The compiler's range may take in the qualifiers before a name, and type arguments after it.
let private narrow (text: Text) (symbol: Symbol) (found: FSharpSymbolUse) : Span * bool =
    let range = found.Range
    let line = lineOf text range.EndLine
    let finish = min range.EndColumn line.Length

    let start =
        if range.StartLine = range.EndLine then
            min range.StartColumn finish
        else
            0

    let written = typeArguments.Replace(line.Substring(start, finish - start), "")

    let spelled =
        [
            $"``{symbol.Name}``"
            PrettyNaming.ConvertValLogicalNameToDisplayNameCore symbol.Name
            Regex.Replace(symbol.Name, "(?<=.)Attribute$", "")
        ]
        |> List.tryFind (fun name ->
            name <> ""
            && written.EndsWith(name, StringComparison.Ordinal)
            && (written.Length = name.Length
                || not (Char.IsLetterOrDigit written[written.Length - name.Length - 1])))

    match spelled with
    | None -> spanOf range, false
    | Some name ->
        {
            Line = range.EndLine
            Column = start + written.Length - name.Length + 1
            EndLine = range.EndLine
            EndColumn = start + written.Length + 1
        },
        true

/// By the place of each parameter that the file declares or could name. A member's has a key that holds in other files.
let private parametersIn (uses: FSharpSymbolUse[]) : IDictionary<string, string option> =
    let namesArguments =
        uses |> Array.exists (fun found -> found.Symbol :? FSharpParameter)

    let parametersOf (owner: FSharpMemberOrFunctionOrValue) =
        [
            for parameter in Seq.concat owner.CurriedParameterGroups do
                if parameter.Name.IsSome then
                    Symbols.placeKey parameter.DeclarationLocation,
                    (if owner.IsMember then
                         Some $"{Symbols.keyOf owner}({parameter.Name.Value})"
                     else
                         None)
        ]

    dict
        [
            for found in uses do
                match found.Symbol with
                | :? FSharpMemberOrFunctionOrValue as owner when
                    found.IsFromDefinition || namesArguments && owner.IsMember
                    ->
                    yield! Symbols.attempt (fun () -> parametersOf owner) |> Option.defaultValue []
                | _ -> ()
        ]

/// The compiler also counts the type that an extension is for.
let private isDefinition (found: FSharpSymbolUse) =
    match found.Symbol with
    | :? FSharpEntity as entity when found.IsFromDefinition && not entity.IsNamespace && not entity.IsFSharpModule ->
        let declared = entity.DeclarationLocation
        declared.FileName = found.FileName && declared.EndLine = found.Range.EndLine
    | _ -> found.IsFromDefinition

/// A qualifier may name several modules and namespaces, and the compiler reports the first. What follows it tells which.
let rec private meant (byLine: ILookup<int, FSharpSymbolUse>) (found: FSharpSymbolUse) : FSharpSymbol =
    let ownerOf (symbol: FSharpSymbol) =
        match symbol with
        | :? FSharpEntity as entity when not entity.IsNamespace -> entity.DeclaringEntity
        | :? FSharpMemberOrFunctionOrValue as value when value.IsMember ->
            value.DeclaringEntity |> Option.bind _.DeclaringEntity
        | :? FSharpMemberOrFunctionOrValue as value -> value.DeclaringEntity
        | :? FSharpUnionCase as case -> case.ReturnType.TypeDefinition.DeclaringEntity
        | :? FSharpField as field -> field.DeclaringEntity |> Option.bind _.DeclaringEntity
        | :? FSharpActivePatternCase as case -> case.Group.DeclaringEntity
        | _ -> None

    // The members of an AutoOpen module are reached through what is around it.
    let rec named (name: string) (owner: FSharpEntity) =
        if owner.DisplayName = name then Some(owner :> FSharpSymbol)
        elif owner.IsNamespace then None
        else owner.DeclaringEntity |> Option.bind (named name)

    match found.Symbol with
    | :? FSharpEntity as entity when (entity.IsNamespace || entity.IsFSharpModule) && not found.IsFromDefinition ->
        let finish = found.Range.EndColumn

        byLine[found.Range.EndLine]
        |> Seq.filter (fun next -> next.Range.EndColumn > finish + 1 && next.Range.StartColumn <= finish + 1)
        |> Seq.sortBy _.Range.EndColumn
        |> Seq.tryHead
        |> Option.bind (fun next ->
            Symbols.attempt (fun () -> ownerOf (meant byLine next) |> Option.bind (named entity.DisplayName)))
        |> Option.flatten
        |> Option.defaultValue found.Symbol
    | symbol -> symbol

/// Where several symbols share a place, the one that a reader means comes first.
let private rank (found: FSharpSymbolUse) =
    if found.IsFromDispatchSlotImplementation then 0
    elif found.Symbol :? FSharpEntity then 1
    elif found.IsFromDefinition then 2
    else 3

let read (file: Checked) : UsesResult =
    let all = file.Checking.GetAllUsesOfAllSymbolsInFile() |> Array.ofSeq
    let parameters = parametersIn all
    let byLine = all.ToLookup _.Range.EndLine
    let symbols = ResizeArray<Symbol>()
    let indexes = Dictionary<string * string, int>()

    let indexOf (symbol: FSharpSymbol) =
        let key, kind = Symbols.keyOf symbol, Symbols.kindOf symbol

        if not (indexes.ContainsKey((key, kind))) then
            let described = Symbols.describe symbol

            symbols.Add(
                match parameters.TryGetValue key with
                | true, named when List.contains kind [ "value"; "function"; "parameter" ] ->
                    { described with
                        Key = defaultArg named key
                        Kind = "parameter"
                    }
                | _ -> described
            )

            indexes[(key, kind)] <- symbols.Count - 1

        indexes[(key, kind)]

    let uses =
        all
        |> Array.filter (fun found -> found.Range.Start <> found.Range.End)
        |> Seq.sortBy rank
        |> Seq.choose (fun found ->
            Symbols.attempt (fun () ->
                let index = indexOf (meant byLine found)
                let span, isNamed = narrow file.Text symbols[index] found

                {
                    Symbol = index
                    Span = span
                    IsDefinition = isDefinition found
                    IsNamed = isNamed
                    Summary =
                        if isDefinition found then
                            Some(Symbols.summaryOf found.Symbol)
                        else
                            None
                }))
        |> Seq.distinctBy (fun found -> symbols[found.Symbol].Key, found.Span)
        |> Seq.sortBy (fun found -> found.Span.Line, found.Span.Column)
        |> Array.ofSeq

    {
        Symbols = symbols.ToArray()
        Uses = uses
    }

let choose (request: UsesParams) (all: UsesResult) : UsesResult =
    let keys = request.Keys |> Option.map HashSet

    let wanted =
        all.Uses
        |> Array.filter (fun found ->
            request.OnLine |> Option.forall ((=) found.Span.EndLine)
            && keys |> Option.forall _.Contains(all.Symbols[found.Symbol].Key))

    let kept = wanted |> Array.map _.Symbol |> Array.distinct
    let indexes = kept |> Array.mapi (fun index old -> old, index) |> dict

    {
        Symbols = kept |> Array.map (Array.get all.Symbols)
        Uses =
            wanted
            |> Array.map (fun found ->
                { found with
                    Symbol = indexes[found.Symbol]
                })
    }
