<classes>
  <!-- regular, sale, or clearance, which fails most orders -->
  <class name="PricingComponent"><qualifier>regular</qualifier></class>
  <!-- json or csv -->
  <class name="SerializerComponent"><qualifier>json</qualifier></class>
</classes>
