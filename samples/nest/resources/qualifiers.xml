<classes>
  <!-- regular, sale, or broken, which fails every quote -->
  <class name="PricingComponent">
    <qualifier>regular</qualifier>
    <!-- <canary percent="10" subjects="ada">sale</canary> -->
  </class>
</classes>
