/// The JSON form of plain data. It runs none of the user's code, so a function, a lazy sequence or an object has none.
module Fslive.Repl.Json

open System
open System.Collections
open System.Collections.Generic
open System.Globalization
open System.IO
open System.Text
open System.Text.Json
open FSharp.Reflection

exception private NoJsonForm

let private deepest = 100
let private longestBytes = 4_000_000L

/// Above this, JavaScript would round a whole number.
let private largestExact = 9007199254740991I

let private definitionOf (subject: Type) =
    if subject.IsGenericType then
        subject.GetGenericTypeDefinition()
    else
        subject

let private isCollection (subject: Type) =
    let name = string subject.Namespace

    subject.IsArray
    || subject.Assembly = typeof<unit>.Assembly && subject.Name.StartsWith "DictImpl"
    || List.contains (definitionOf subject) [ typedefof<list<_>>; typedefof<Set<int>>; typedefof<Map<int, _>> ]
    || name.StartsWith "System.Collections"
       && not subject.IsNested
       && typeof<IEnumerable>.IsAssignableFrom subject

let private hasTextKeys (subject: Type) =
    subject.GetInterfaces()
    |> Array.exists (fun one ->
        definitionOf one = typedefof<IDictionary<_, _>>
        && one.GenericTypeArguments[0] = typeof<string>)

let private partOf (pair: obj) (name: string) =
    pair.GetType().GetProperty(name).GetValue pair

let rec private write (writer: Utf8JsonWriter) (value: obj) : unit =
    if
        writer.CurrentDepth > deepest
        || writer.BytesCommitted + int64 writer.BytesPending > longestBytes
    then
        raise NoJsonForm

    let array (items: obj seq) =
        writer.WriteStartArray()
        Seq.iter (write writer) items
        writer.WriteEndArray()

    let object (fields: (string * obj) seq) =
        writer.WriteStartObject()

        for name, field in fields do
            writer.WritePropertyName name
            write writer field

        writer.WriteEndObject()

    let whole (number: bigint) =
        if abs number <= largestExact then
            writer.WriteNumberValue(int64 number)
        else
            writer.WriteStringValue(number.ToString CultureInfo.InvariantCulture)

    let actual = if isNull value then typeof<obj> else value.GetType()

    match value with
    | null -> writer.WriteNullValue()
    | :? Enum -> writer.WriteStringValue(string value)
    | :? int64 as number -> whole (bigint number)
    | :? uint64 as number -> whole (bigint number)
    | :? bigint as number -> whole number
    | :? float as number when not (Double.IsFinite number) -> raise NoJsonForm
    | :? float32 as number when not (Single.IsFinite number) -> raise NoJsonForm
    | :? nativeint
    | :? unativeint -> raise NoJsonForm
    | :? string
    | :? decimal
    | :? Guid
    | :? Uri
    | :? DateTime
    | :? DateTimeOffset
    | :? DateOnly
    | :? TimeOnly
    | :? TimeSpan
    | :? JsonElement
    | :? Nodes.JsonNode -> JsonSerializer.Serialize(writer, value, actual)
    | _ when actual.IsPrimitive -> JsonSerializer.Serialize(writer, value, actual)
    | :? IEnumerable as items when isCollection actual ->
        if hasTextKeys actual then
            object (seq { for pair in items -> string (partOf pair "Key"), partOf pair "Value" })
        else
            array (Seq.cast items)
    | _ when definitionOf actual = typedefof<KeyValuePair<_, _>> -> array [ partOf value "Key"; partOf value "Value" ]
    | _ when FSharpType.IsTuple actual -> array (FSharpValue.GetTupleFields value)
    | _ when FSharpType.IsRecord(actual, true) ->
        object
            [
                for field in FSharpType.GetRecordFields(actual, true) -> field.Name, field.GetValue value
            ]
    | _ when FSharpType.IsUnion(actual, true) ->
        let case, fields = FSharpValue.GetUnionFields(value, actual, true)

        if List.contains (definitionOf actual) [ typedefof<option<_>>; typedefof<voption<_>> ] then
            write writer (Option.toObj (Array.tryHead fields))
        else
            writer.WriteStartObject()
            writer.WriteString("case", case.Name)
            writer.WritePropertyName "fields"
            array fields
            writer.WriteEndObject()
    | _ -> raise NoJsonForm

let ofValue (value: obj) : string option =
    use bytes = new MemoryStream()

    try
        using (new Utf8JsonWriter(bytes)) (fun writer -> write writer value)
        Some(Encoding.UTF8.GetString(bytes.ToArray()))
    with NoJsonForm ->
        None
