<classes>
  <!-- regular or sale -->
  <class name="PricingComponent"><qualifier>regular</qualifier></class>
  <!-- json or csv -->
  <class name="SerializerComponent"><qualifier>json</qualifier></class>
</classes>
