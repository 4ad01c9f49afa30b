/// Names symbols in a way that holds across files and projects. A place cannot do that: a kept checkpoint has old ones.
module Fslive.Compiler.Language.Symbols

open System.IO
open System.Text.RegularExpressions
open FSharp.Compiler.Symbols
open FSharp.Compiler.Syntax
open FSharp.Compiler.Text
open Fslive.Compiler.Messages
open Fslive.Editing

/// The compiler throws when it is asked about a symbol that did not resolve.
let attempt (read: unit -> 'T) : 'T option =
    try
        Some(read ())
    with _ ->
        None

let private sourceFile = Regex(@"\.(fs|fsi|fsx|fsscript)$", RegexOptions.IgnoreCase)

let private declarationOf (symbol: FSharpSymbol) : range option =
    match symbol with
    | :? FSharpEntity as entity when entity.IsNamespace -> None
    | _ ->
        attempt (fun () -> symbol.ImplementationLocation |> Option.orElse symbol.DeclarationLocation)
        |> Option.flatten
        |> Option.filter (fun range -> sourceFile.IsMatch range.FileName)

let private assemblyOf (symbol: FSharpSymbol) =
    attempt (fun () -> symbol.Assembly.SimpleName) |> Option.defaultValue ""

let private isProperty (value: FSharpMemberOrFunctionOrValue) =
    value.IsProperty || value.IsPropertyGetterMethod || value.IsPropertySetterMethod

let kindOf (symbol: FSharpSymbol) : string =
    match symbol with
    | :? FSharpEntity as entity ->
        if entity.IsNamespace then "namespace"
        elif entity.IsFSharpModule then "module"
        elif entity.IsFSharpAbbreviation then "type"
        elif entity.IsFSharpExceptionDeclaration then "exception"
        elif entity.IsFSharpRecord then "record"
        elif entity.IsFSharpUnion then "union"
        elif entity.IsEnum then "enum"
        elif entity.IsInterface then "interface"
        elif entity.IsValueType then "struct"
        else "class"
    | :? FSharpMemberOrFunctionOrValue as value ->
        if value.IsConstructor then
            "constructor"
        elif value.IsEvent then
            "event"
        elif isProperty value then
            "property"
        elif PrettyNaming.IsLogicalOpName value.LogicalName then
            "operator"
        elif value.IsMember then
            "method"
        elif value.IsMutable then
            "variable"
        elif value.IsFunction then
            "function"
        else
            "value"
    | :? FSharpField as field when field.DeclaringEntity |> Option.exists _.IsEnum -> "case"
    | :? FSharpField -> "field"
    | :? FSharpUnionCase
    | :? FSharpActivePatternCase -> "case"
    | :? FSharpGenericParameter -> "typeParameter"
    | :? FSharpParameter -> "parameter"
    | _ -> "value"

/// For a symbol that only its own file can see, whose places are those of this very check.
let placeKey (range: range) : string =
    $"{range.FileName}:{range.StartLine}:{range.StartColumn}"

let rec keyOf (symbol: FSharpSymbol) : string =
    // Projects for different frameworks find one .NET type in different assemblies.
    let named (name: string) =
        if (declarationOf symbol).IsSome then
            $"{assemblyOf symbol}!{name}"
        else
            name

    let byPlace () =
        symbol.DeclarationLocation
        |> Option.map placeKey
        |> Option.defaultValue symbol.DisplayName

    match symbol with
    | :? FSharpEntity as entity when entity.IsNamespace -> $"N:{entity.FullName}"
    | :? FSharpEntity as entity -> named $"T:{entity.AccessPath}.{entity.CompiledName}"
    | :? FSharpMemberOrFunctionOrValue as value ->
        match value.DeclaringEntity with
        | Some owner when value.IsConstructor -> keyOf owner
        | Some owner when isProperty value || value.IsEvent -> $"{keyOf owner}.{value.DisplayNameCore}"
        | Some owner when value.IsMember -> $"{keyOf owner} {value.XmlDocSig}"
        | Some owner when value.IsModuleValueOrMember && owner.IsFSharpModule -> $"{keyOf owner}.{value.LogicalName}"
        | _ -> byPlace ()
    | :? FSharpUnionCase as case -> $"{keyOf case.ReturnType.TypeDefinition}|{case.Name}"
    | :? FSharpField as field when field.IsAnonRecordField ->
        let shape, _, _ = field.AnonRecordFieldDetails
        $"""{{|{String.concat ";" shape.SortedFieldNames}|}}.{field.Name}"""
    | :? FSharpField as field ->
        match field.DeclaringEntity with
        | Some owner when not field.IsUnionCaseField -> $"{keyOf owner}.{field.Name}"
        | _ -> named $"{field.FullName} {field.XmlDocSig}"
    | :? FSharpActivePatternCase as case ->
        // Inside its definition a case does not know its module.
        let file = Path.GetFileNameWithoutExtension case.DeclarationLocation.FileName
        $"""{file}(|{String.concat "|" case.Group.Names}|){case.Name}"""
    | _ -> byPlace ()

let summaryOf (symbol: FSharpSymbol) : string =
    let documentation, name =
        match symbol with
        | :? FSharpEntity as entity when not entity.IsNamespace -> entity.XmlDoc, lazy entity.XmlDocSig
        | :? FSharpMemberOrFunctionOrValue as value when isProperty value ->
            value.XmlDoc, lazy $"P:{value.DeclaringEntity.Value.FullName}.{value.DisplayNameCore}"
        | :? FSharpMemberOrFunctionOrValue as value -> value.XmlDoc, lazy value.XmlDocSig
        | :? FSharpUnionCase as case -> case.XmlDoc, lazy case.XmlDocSig
        | :? FSharpField as field -> field.XmlDoc, lazy field.XmlDocSig
        | :? FSharpActivePatternCase as case -> case.XmlDoc, lazy case.XmlDocSig
        | _ -> FSharpXmlDoc.None, lazy ""

    match Describing.summaryOf documentation, attempt (fun () -> symbol.Assembly.FileName) with
    // The compiler does not name the file for every symbol that comes from one.
    | "", Some(Some assembly) ->
        // FSharp.Core reaches types such as string through a facade, which has no documentation.
        let declaring = Regex.Replace(assembly, @"netstandard\.dll$", "System.Runtime.dll")

        [ assembly; declaring ]
        |> List.tryPick (fun file ->
            attempt (fun () -> Describing.summaryOf (FSharpXmlDoc.FromXmlFile(file, name.Value)))
            |> Option.filter ((<>) ""))
        |> Option.defaultValue ""
    | summary, _ -> summary

/// As it is written in code: without a module's suffix, or a type's number of parameters.
let rec pathOf (entity: FSharpEntity) : string =
    let around =
        match entity.DeclaringEntity with
        | Some outer when not outer.IsNamespace -> Some(pathOf outer)
        | _ -> entity.Namespace

    match around with
    | _ when entity.IsNamespace -> entity.FullName
    | Some around -> $"{around}.{entity.DisplayName}"
    | None -> entity.DisplayName

let describe (symbol: FSharpSymbol) : Symbol =
    let declaration = declarationOf symbol

    let named: FSharpSymbol =
        match symbol with
        | :? FSharpMemberOrFunctionOrValue as value when value.IsConstructor && value.DeclaringEntity.IsSome ->
            value.DeclaringEntity.Value
        | _ -> symbol

    {
        Key = keyOf symbol
        Name = named.DisplayNameCore
        FullName =
            match named with
            | :? FSharpEntity as entity -> pathOf entity
            | _ -> attempt (fun () -> named.FullName) |> Option.defaultValue named.DisplayName
        Kind = kindOf symbol
        Assembly = assemblyOf symbol
        DeclaredIn = declaration |> Option.map _.FileName
        DeclaredAt = declaration |> Option.map spanOf
    }
