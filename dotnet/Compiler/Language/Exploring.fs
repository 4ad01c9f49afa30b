/// Finds namespaces, modules and types by name, in a project and in all that it references.
module Fslive.Compiler.Language.Exploring

open FSharp.Compiler.Symbols
open FSharp.Compiler.Text
open Fslive.Compiler.Messages
open Fslive.Editing

let private has (test: unit -> bool) =
    Symbols.attempt test |> Option.defaultValue false

let rec private within (isOwn: bool) (entities: FSharpEntity seq) : FSharpEntity seq =
    seq {
        for entity in entities do
            if has (fun () -> entity.Accessibility.IsPublic || isOwn && entity.Accessibility.IsInternal) then
                if not entity.IsNamespace then
                    yield entity

                if entity.IsNamespace || entity.IsFSharpModule then
                    yield! within isOwn entity.NestedEntities
    }

/// The project's own come first.
let private entitiesOf (file: Checked) : FSharpEntity seq =
    seq {
        yield! within true file.Checking.PartialAssemblySignature.Entities

        for assembly in file.Checking.ProjectContext.GetReferencedAssemblies() do
            yield!
                within
                    false
                    (Symbols.attempt (fun () -> assembly.Contents.Entities)
                     |> Option.defaultValue [||])
    }

let private namespaceSymbol (fullName: string) : Symbol =
    {
        Key = $"N:{fullName}"
        Name = Array.last (fullName.Split '.')
        FullName = fullName
        Kind = "namespace"
        Assembly = ""
        DeclaredIn = None
        DeclaredAt = None
    }

let private membersOf (entity: FSharpEntity) : FSharpSymbol list =
    let rec unabbreviated (entity: FSharpEntity) =
        if entity.IsFSharpAbbreviation && entity.AbbreviatedType.HasTypeDefinition then
            unabbreviated entity.AbbreviatedType.TypeDefinition
        else
            entity

    let entity = unabbreviated entity

    let isShown (value: FSharpMemberOrFunctionOrValue) =
        not (
            value.IsPropertyGetterMethod
            || value.IsPropertySetterMethod
            || value.IsEventAddMethod
            || value.IsEventRemoveMethod
            || value.IsCompilerGenerated
        )

    [
        yield! Seq.cast<FSharpSymbol> entity.NestedEntities
        yield! Seq.cast<FSharpSymbol> entity.UnionCases
        yield! Seq.cast<FSharpSymbol>(entity.FSharpFields |> Seq.filter (fun field -> field.Name <> "value__"))
        yield! Seq.cast<FSharpSymbol>(entity.MembersFunctionsAndValues |> Seq.filter isShown)
    ]
    |> List.filter (fun symbol -> has (fun () -> not symbol.Accessibility.IsPrivate))

let private memberOf (file: Checked) (symbol: FSharpSymbol) : Member =
    let described = Symbols.describe symbol

    let signature =
        match symbol with
        | :? FSharpEntity as entity ->
            match [ for parameter in entity.GenericParameters -> $"'{parameter.Name}" ] with
            | [] -> $"{described.Kind} {entity.DisplayName}"
            | parameters -> $"""{described.Kind} {entity.DisplayName}<{String.concat ", " parameters}>"""
        | _ ->
            Describing.partsOf (file.Checking.GetDescription(symbol, [], false, Range.range0))
            |> Array.tryHead
            |> Option.fold (fun _ (signature, _) -> signature) described.Name

    {
        Symbol = described
        Description =
            {
                Signature = signature
                Summary = Symbols.summaryOf symbol
            }
    }

let explore (request: AboutName) (file: Checked) : ExploreResult =
    let name = request.Name

    let endsSo (path: string) =
        path = name || path.EndsWith("." + name)

    let all = entitiesOf file |> Array.ofSeq
    let lastName = Array.last (name.Split '.')

    let named =
        all
        |> Array.filter (fun entity -> entity.DisplayName = lastName && endsSo (Symbols.pathOf entity))

    let namespaces =
        all
        |> Seq.choose _.Namespace
        |> Seq.distinct
        |> Seq.collect (fun path ->
            path.Split '.'
            |> Array.scan (fun outer part -> $"{outer}.{part}") ""
            |> Array.tail)
        |> Seq.map _.Substring(1)
        |> Seq.distinct
        |> Array.ofSeq

    let isChild (path: string) =
        path.StartsWith(name + ".") && path.IndexOf('.', name.Length + 1) < 0

    let inside: FSharpSymbol seq =
        seq {
            for entity in named do
                if Symbols.pathOf entity = name then
                    yield! membersOf entity

            for entity in all do
                if entity.Namespace = Some name && isChild (Symbols.pathOf entity) then
                    entity
        }

    {
        Matches =
            [|
                yield! Array.map Symbols.describe named
                yield! namespaces |> Array.filter endsSo |> Array.map namespaceSymbol
            |]
        Members =
            [|
                for path in Array.filter isChild namespaces do
                    {
                        Symbol = namespaceSymbol path
                        Description =
                            {
                                Signature = $"namespace {path}"
                                Summary = ""
                            }
                    }
                yield!
                    inside
                    |> Seq.choose (fun symbol -> Symbols.attempt (fun () -> memberOf file symbol))
            |]
    }

let containers (request: AboutName) (file: Checked) : ContainersResult =
    let isNamed (symbol: FSharpSymbol) =
        symbol.DisplayNameCore = request.Name
        || symbol.DisplayNameCore = request.Name + "Attribute"

    let opens (entity: FSharpEntity) =
        not (entity.IsFSharp && entity.HasAttribute<RequireQualifiedAccessAttribute>())

    /// An AutoOpen module comes with what is around it.
    let rec around (entity: FSharpEntity) : string option =
        match entity.DeclaringEntity with
        | Some outer when outer.IsFSharpModule -> opening outer
        | _ -> entity.Namespace

    and opening (container: FSharpEntity) : string option =
        if container.HasAttribute<AutoOpenAttribute>() then
            around container
        elif opens container then
            Some(Symbols.pathOf container)
        else
            None

    let containerOf (entity: FSharpEntity) =
        // An open at the top of this file cannot name what the file declares.
        if entity.IsFSharp && entity.DeclarationLocation.FileName = file.Text.FileName then
            None
        elif isNamed entity then
            around entity
        elif entity.IsFSharpModule && Seq.exists isNamed entity.MembersFunctionsAndValues then
            opening entity
        elif entity.IsFSharpUnion && Seq.exists isNamed entity.UnionCases && opens entity then
            around entity
        elif entity.IsFSharpRecord && Seq.exists isNamed entity.FSharpFields && opens entity then
            around entity
        else
            None

    {
        Containers =
            entitiesOf file
            |> Seq.choose (fun entity -> Symbols.attempt (fun () -> containerOf entity) |> Option.flatten)
            |> Seq.distinct
            |> Array.ofSeq
    }
