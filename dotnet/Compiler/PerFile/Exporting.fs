/// Lists a file's declarations, each with the words that lead to it and a print of all that it stands on.
module internal Fslive.Compiler.PerFile.Exporting

open System
open System.Collections.Generic
open FSharp.Compiler.TypedTree

type private Declaration =
    {
        Key: string
        Names: string[]
        Within: string[]
        Own: string
        /// The keys of the declarations that it mentions.
        Mentions: string list
    }

let private keyOfEntity (reference: EntityRef) =
    if reference.IsLocalRef then
        String.concat "." (Fingerprint.pathOf reference.Deref @ [ reference.LogicalName ])
    else
        String.concat "." reference.nlr.Path

/// A type's own members count as part of the type.
let private keyOfValue (value: Val) =
    match value.TryDeclaringEntity with
    | Parent owner when value.IsIntrinsicMember -> keyOfEntity owner
    | Parent owner -> keyOfEntity owner + "/" + value.LogicalName
    | ParentNone -> value.LogicalName

let private has (name: string) (attributes: Attribs) =
    attributes
    |> List.exists (fun attribute -> attribute.TyconRef.LogicalName = name + "Attribute")

let private namesOf (entity: Entity) =
    [
        entity.DisplayNameCore
        entity.LogicalName.Split('`')[0]

        if entity.IsModuleOrNamespace then
            entity.DemangledModuleOrNamespaceName
        else
            yield! entity.UnionCasesArray |> Seq.map _.LogicalName

            if entity.IsRecordTycon then
                yield! entity.AllFieldsArray |> Seq.map _.LogicalName

            if entity.DisplayNameCore.EndsWith("Attribute", StringComparison.Ordinal) then
                entity.DisplayNameCore[.. entity.DisplayNameCore.Length - "Attribute".Length - 1]
    ]

/// The compiler itself looks things up in these, as for `assert` or `1Q`.
let private isSearchedByCompiler (entity: Entity) =
    List.contains entity.LogicalName [ "System"; "Microsoft" ]
    || entity.LogicalName.StartsWith("NumericLiteral", StringComparison.Ordinal)

let private declarationsOf (isSignatureFile: bool) (compiledFormOf: Val -> obj) (signature: ModuleOrNamespaceType) =
    let declare (key: string) (around: string list) (names: string[], within: string[]) (data: obj) =
        let mentions = HashSet around

        let mention (reference: obj) =
            match reference with
            | :? EntityRef as entity -> mentions.Add(keyOfEntity entity) |> ignore
            | :? ValRef as value -> value.TryDeref |> ValueOption.iter (keyOfValue >> mentions.Add >> ignore)
            | _ -> ()

        let own = Fingerprint.noting mention isSignatureFile (key, data)

        {
            Key = key
            Names = names
            Within = within
            Own = own
            Mentions = List.ofSeq mentions
        }

    let rec inside (around: string list) (within: string[]) (isSearched: bool) (contents: ModuleOrNamespaceType) =
        let values =
            contents.AllValsAndMembers
            |> Seq.filter (Fingerprint.isPrivateToFile >> not)
            |> Seq.groupBy keyOfValue
            |> Seq.map (fun (key, group) -> key, List.ofSeq group)
            |> List.ofSeq

        let byKey = readOnlyDict values

        let withForms (group: Val list) =
            [ for value in group -> value, compiledFormOf value ]

        // C#'s kind of extension needs no word: its namespace may be open, and syntax calls members such as Bind.
        let cluesFor (attributes: Attribs list) (names: string list) =
            if List.exists (has "Extension") attributes then [||], [||]
            elif isSearched then [||], within
            else Reach.clues names, within

        [
            for entity in contents.AllEntities do
                let key = keyOfEntity (FSharp.Compiler.TypedTreeBasics.mkLocalEntityRef entity)
                let opensItself = has "AutoOpen" entity.Attribs

                let isSearched = isSearched || isSearchedByCompiler entity

                if entity.IsNamespace then
                    yield! inside around within isSearched entity.ModuleOrNamespaceType
                elif entity.IsModule then
                    let outside =
                        entity.ModuleOrNamespaceType.ModuleOrNamespaceKind,
                        entity.CompiledName,
                        entity.Attribs,
                        entity.Accessibility

                    let clues =
                        if opensItself || isSearched then
                            within
                        else
                            Reach.clues (namesOf entity)

                    declare key around (cluesFor [] (namesOf entity)) outside
                    yield! inside [ key ] clues isSearched entity.ModuleOrNamespaceType
                else
                    let members = byKey.GetValueOrDefault(key, [])
                    let names = if opensItself then [] else namesOf entity

                    let clues =
                        cluesFor (entity.Attribs :: List.map (fun (one: Val) -> one.Attribs) members) names

                    declare key around clues (entity, withForms members)

            for key, group in values do
                let first = group.Head

                if not first.IsIntrinsicMember then
                    let names = if first.IsMember then [] else [ first.LogicalName ]

                    declare
                        key
                        around
                        (cluesFor (List.map (fun (one: Val) -> one.Attribs) group) names)
                        (withForms group)
        ]

    inside [] [||] false signature

let rec private namespacesOf (path: string) (contents: ModuleOrNamespaceType) : Export list =
    [
        for entity in contents.AllEntities do
            if entity.IsNamespace then
                let name = $"{path}.{entity.LogicalName}"

                {
                    Names = Reach.clues [ entity.LogicalName ]
                    Within = [||]
                    Print = name
                }

                yield! namespacesOf name entity.ModuleOrNamespaceType
    ]

/// `compiledFormOf` gives what later files' code takes from a value besides its type.
let exportsOf
    (before: Scope)
    (isSignatureFile: bool)
    (compiledFormOf: Val -> obj)
    (assemblyAttributes: Attribs)
    (signature: ModuleOrNamespaceType option)
    : Exports =
    let declarations =
        signature
        |> Option.toList
        |> List.collect (declarationsOf isSignatureFile compiledFormOf)

    let own = Dictionary<string, Declaration list>()

    for declaration in declarations do
        own[declaration.Key] <- declaration :: own.GetValueOrDefault(declaration.Key, [])

    let earlier = Dictionary<string, string list>()

    // Projects can each have a declaration of one name, and then all of them count.
    let printsBefore (key: string) =
        if not (earlier.ContainsKey key) then
            earlier[key] <-
                before
                |> List.choose (fun exports -> Option.ofObj (exports.Prints.GetValueOrDefault key))

        earlier[key]

    let printOf (declaration: Declaration) =
        let reached, waiting = HashSet [ declaration.Key ], Stack [ declaration.Key ]
        let prints = SortedSet<string> StringComparer.Ordinal

        while waiting.Count > 0 do
            let key = waiting.Pop()

            match own.TryGetValue key with
            | true, here ->
                for one in here do
                    prints.Add one.Own |> ignore
                    one.Mentions |> List.filter reached.Add |> List.iter waiting.Push
            | _ -> ()

            // A name of this file may also be its signature file's, or another project's.
            prints.UnionWith(printsBefore key)

        Fingerprint.ofData (declaration.Own, String.Concat prints)

    let printed =
        [ for declaration in declarations -> declaration, printOf declaration ]

    let items =
        [|
            if not assemblyAttributes.IsEmpty then
                {
                    Names = [||]
                    Within = [||]
                    Print = Fingerprint.ofData assemblyAttributes
                }

            for declaration, print in printed do
                {
                    Names = declaration.Names
                    Within = declaration.Within
                    Print = print
                }
        |]

    let namespaces =
        signature |> Option.toList |> List.collect (namespacesOf "") |> Array.ofList

    {
        Items = items
        Namespaces = namespaces
        Prints = readOnlyDict [ for declaration, print in printed -> declaration.Key, print ]
        OpensModules = has "AutoOpen" assemblyAttributes
        Print = Fingerprint.ofData [ for item in Array.append items namespaces -> item.Print ]
    }
